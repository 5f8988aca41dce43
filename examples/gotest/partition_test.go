// Package gotest shows a testnet in a Go test. Copy this file into any module
// that requires Tanglenet, or run `go test -v ./examples/gotest`.
package gotest

import (
	"testing"

	"github.com/tanglenet/tanglenet/tanglenettest"
)

func TestTheMajorityDecidesADoubleSpend(t *testing.T) {
	net := tanglenettest.Start(t, tanglenettest.Options{
		Set: []string{"nodes.count=4", "topology.kind=complete", "protocol.srrs=false"},
	})
	net.Partition([]string{"n1", "n2", "n3"}, []string{"n4"})
	stranded := net.Send("n4")
	spends := net.DoubleSpend("n1", "n4")

	// Three of four nodes reach the threshold of 2/3. One does not.
	net.AwaitConfirmed(spends[0], "n1", "n2", "n3")
	if net.Confirmed(stranded, "n4") {
		t.Error("n4 confirmed a transfer on its own")
	}

	net.Heal()
	net.AwaitConfirmed(stranded)
	if winner := net.AwaitWinner(spends); winner != spends[0] {
		t.Errorf("the minority's spend %s won", winner)
	}
}
