package resilience

import (
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/node/config"
)

var rounds = flag.Int("rounds", 4, "how often TestKillsUnderLoadLoseNothing kills")

func TestKillsUnderLoadLoseNothing(t *testing.T) { stopUnderLoad(t, syscall.SIGKILL, *rounds) }

func TestShutdownsUnderLoadLoseNothing(t *testing.T) { stopUnderLoad(t, syscall.SIGTERM, 2) }

// Another process resumes the snapshots here, so they must not depend on the one that took them.
func TestAKilledNodeLeavesAWindowThatReplays(t *testing.T) {
	network := nodetest.New(t, 9, 1)
	peer, h := newHost(t, network, 1), newHost(t, network, 0)
	h.config.Protocol.Horizon, h.config.Record = engine.MinHorizon, config.Record{Dir: t.TempDir(), Window: 2 * time.Second}
	h.dial("n2", peer)
	peer.start()
	n := newWitness(h, network, 0, 5*time.Millisecond)
	n.load()
	n.awaitProgress(1)
	nodetest.Await(t, "the first segment to be deleted", func() bool {
		_, err := os.Stat(filepath.Join(h.config.Record.Dir, "000001-000001.rec"))
		return err != nil
	})
	n.awaitProgress(10)
	n.stop(syscall.SIGKILL)
	n.working.Wait()
	require.Equal(t, 1, n.auditRecording())
}

// stopUnderLoad ends one, two or all of three nodes in each round. The horizon is
// short, so that a signal may also meet history on its way to the store.
func stopUnderLoad(t *testing.T, signal syscall.Signal, rounds int) {
	network := nodetest.New(t, 1, 1, 1)
	var nodes []*witness
	for i := range network.Nodes {
		h := newHost(t, network, i)
		h.config.Protocol.Horizon, h.config.Record.Dir = engine.MinHorizon, t.TempDir()
		nodes = append(nodes, newWitness(h, network, i, 5*time.Millisecond))
	}
	for i, n := range nodes {
		for j, peer := range nodes {
			if i != j {
				n.dial(network.Nodes[j].Name, peer.host)
			}
		}
		n.load()
	}
	stops := 0
	end := func(victims []*witness) {
		for _, n := range victims {
			require.NoError(t, n.cmd.Process.Signal(signal))
		}
		for _, n := range victims {
			<-n.ctx.Done()
			if state := n.cmd.ProcessState; signal == syscall.SIGTERM {
				require.Zero(t, state.ExitCode())
			} else {
				require.Equal(t, signal, state.Sys().(syscall.WaitStatus).Signal())
			}
			n.audit()
			n.stop(signal)
			stops++
		}
	}
	for round := range rounds {
		victims := slices.Concat(nodes, nodes)[round/3%3:][:3-round%3]
		for _, n := range victims {
			n.awaitProgress(10 + rand.IntN(60))
		}
		if round == rounds-1 {
			nodetest.Await(t, "history to settle", func() bool { return victims[0].status().Settled > 0 })
		}
		end(victims)
		for _, n := range victims {
			n.load()
		}
	}

	// Without load, every node must come to confirm all that any has accepted.
	for _, n := range nodes {
		n.awaitProgress(1)
	}
	end(nodes)
	for _, n := range nodes {
		n.auditRecording()
		n.start()
	}
	accepted, confirmations := 0, 0
	for _, n := range nodes {
		for _, from := range nodes {
			for _, id := range from.accepted {
				nodetest.Await(t, "an accepted transaction to confirm", func() bool {
					view, _ := n.Transaction(n.ctx, id)
					return view.Confirmed
				})
			}
		}
		nodetest.Await(t, "equal ledgers", func() bool { return n.status().LedgerDigest == nodes[0].status().LedgerDigest })
		counts := n.status().Counts
		require.Zero(t, counts.Equivocations+counts.InvalidBlocks)
		accepted, confirmations = accepted+len(n.accepted), confirmations+int(n.confirmations.Load())
	}
	t.Logf("%d rounds and %d processes %v under load: %d accepted transactions and %d reported confirmations, none lost",
		rounds, stops, signal, accepted, confirmations)
}
