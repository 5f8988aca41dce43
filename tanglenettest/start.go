// Package tanglenettest runs a testnet of real nodes inside a Go test.
//
//	func TestPartition(t *testing.T) {
//		net := tanglenettest.Start(t, tanglenettest.Options{})
//		net.Partition([]string{"n1", "n2", "n3", "n4"})
//		tx := net.Send("n1")
//		net.Heal()
//		net.AwaitConfirmed(tx)
//	}
//
// Whatever goes wrong fails the test, so nothing returns an error. As with
// t.Fatal, call a Testnet's methods on the goroutine of the test that started it.
package tanglenettest

import (
	"cmp"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator"
)

// Options describes a testnet. The zero value is that of `tanglenet up`: the
// equal nodes n1 to n8, on 50 ms links.
type Options struct {
	// Scenario is a file or a shipped scenario's name. Its timeline is played
	// once, and its load until the test ends.
	Scenario string
	// Set overrides the scenario's keys, as --set does: "nodes.count=4".
	Set []string
	// Runtime is "docker", "local" or "auto". The default is "auto": Docker if an
	// engine answers, and otherwise local processes.
	Runtime string
	// Timeout limits each call of a Testnet's methods. The default is a minute.
	Timeout time.Duration
}

// Testnet is a running network. Nodes are named n1, n2 and so on, and
// transactions by their IDs in hexadecimal, as in the node's API.
type Testnet struct {
	t       testing.TB
	timeout time.Duration
	net     *orchestrator.Testnet
}

// Start starts a testnet, and removes it when the test ends. The test then fails
// if a node has crashed or cannot be trusted, or if safety is not as the scenario
// expects. The report and the nodes' logs go below t.ArtifactDir.
func Start(t testing.TB, options Options) *Testnet {
	t.Helper()
	if options.Timeout < 0 {
		t.Fatalf("tanglenettest: the Timeout is %v; use a positive one, or 0 for a minute", options.Timeout)
	}
	// Cleanups run in reverse order, so asking for the folder first makes it outlast the testnet.
	dir := t.ArtifactDir()
	net, err := orchestrator.Start(t.Context(), orchestrator.Options{
		Scenario: options.Scenario, Set: options.Set, Runtime: options.Runtime,
		Label: t.Name(), Dir: dir, Progress: func(line string) { t.Log(line) },
	})
	if err != nil {
		t.Fatalf("tanglenettest: %v", err)
	}
	t.Cleanup(func() {
		t.Helper()
		if err := net.Close(); err != nil {
			t.Errorf("tanglenettest: %v", err)
		}
		if t.Failed() {
			t.Logf("`go test -artifacts` keeps the report and the nodes' logs, below %s", dir)
		}
	})
	return &Testnet{t: t, timeout: cmp.Or(options.Timeout, time.Minute), net: net}
}
