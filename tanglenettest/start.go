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
	"testing"

	"github.com/tanglenet/tanglenet/orchestrator"
)

// Options describes a testnet.
type Options = orchestrator.Options

// Testnet is a running network.
type Testnet = orchestrator.Testnet

// Start starts a testnet, and removes it when the test ends.
func Start(t testing.TB, options Options) *Testnet {
	t.Helper()
	return orchestrator.Start(t, options)
}
