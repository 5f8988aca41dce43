// Command tanglenet runs Tangle 2.0 testnets and judges them.
package main

import (
	"os"

	"github.com/tanglenet/tanglenet/orchestrator/internal/cli"
)

func main() { os.Exit(cli.Main()) }
