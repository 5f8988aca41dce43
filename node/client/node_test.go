package client_test

import (
	"context"
	"flag"
	"os"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/node/config"
	"github.com/tanglenet/tanglenet/node/internal/daemon"
)

// TestMain skips the example in short mode, because its node takes seconds to sync.
func TestMain(m *testing.M) {
	if flag.Parse(); testing.Short() {
		check(flag.Set("test.skip", "^Example$"))
	}
	m.Run()
}

// startNode runs a network of one node in this process, and waits until it is
// synced. A program outside this module would start tangled instead.
func startNode(genesis config.Grant) (url string, stop func()) {
	dir, err := os.MkdirTemp("", "tangled-example")
	check(err)
	c := config.Default()
	c.Key, c.DataDir = config.KeyFromSeed([32]byte{3}), dir
	c.Gossip.Listen, c.API.Listen = "127.0.0.1:0", "127.0.0.1:0"
	c.Network = config.Network{
		Version: config.NetworkVersion, Threshold: config.Threshold{Numerator: 2, Denominator: 3},
		Nodes: []config.Node{{Name: "n1", Key: c.Key.Public(), Weight: 1}}, Genesis: []config.Grant{genesis},
	}
	node, err := daemon.Open(c)
	check(err)
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	ended := make(chan error, 1)
	go func() { ended <- node.Run(ctx) }()
	url = "http://" + node.APIAddr()
	for range time.Tick(5 * time.Millisecond) {
		status, err := client.New(url).Status(ctx)
		if check(err); status.Synced {
			break
		}
	}
	return url, func() {
		cancel()
		check(<-ended)
		check(os.RemoveAll(dir))
	}
}
