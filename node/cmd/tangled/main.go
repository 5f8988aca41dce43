// Tangled is a Tangle 2.0 node.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/tanglenet/tanglenet/node/internal/command"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM)
	// A second signal ends the process at once, which the store survives.
	context.AfterFunc(ctx, stop)
	os.Exit(command.Execute(ctx, os.Args[1:], os.Stdout, os.Stderr))
}
