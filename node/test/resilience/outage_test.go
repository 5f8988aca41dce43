package resilience

import (
	"context"
	"fmt"
	"net"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/node/config"
)

// outage is what it took a node to catch up while its neighbour went on issuing.
type outage struct {
	took             time.Duration
	blocks           uint64
	batches, singles uint64
	resident         float64
	// held is the most solid blocks that it had in memory.
	held uint64
}

// catchUpUnderLoad has a node catch up on so many blocks, 150 ms from a neighbour that
// issues 4,000 blocks and takes 100 transfers a second. One batch per round trip would
// bring only 3,400 blocks a second. The node was either down, or cut off and issuing.
func catchUpUnderLoad(t testing.TB, missed int, horizon time.Duration, cutOff bool) (o outage) {
	const rate = 4000 * 13 / 9
	network := nodetest.New(t, 9, 1, 1, 1, 1)
	peer := veteran(t, network, 0, history(network, missed, 10))
	peer.stop(syscall.SIGTERM)
	peer.config.Protocol.Rate, peer.config.Protocol.Horizon = rate, horizon
	peer.start()
	late := newHost(t, network, 4)
	late.config.Protocol.Horizon = horizon
	var up atomic.Bool
	late.config.Peers = []config.Peer{{Name: "n1", Address: delayed(t, peer.gossip.Addr().String(), 150*time.Millisecond, &up)}}
	nodetest.Await(t, "the neighbour to vote", func() bool { return peer.status().Synced })

	var began time.Time
	if cutOff {
		late.config.Protocol.Rate = rate
		late.start()
		nodetest.Await(t, "the node to vote alone", func() bool { return late.status().Synced })
		_, err := late.SubmitBatch(t.Context(), network.Transfers(1000, 10))
		require.NoError(t, err)
		nodetest.Await(t, "the node to stall", func() bool { return late.status().Counts.SkippedVotes > 0 })
		up.Store(true)
		nodetest.Await(t, "the link to heal", func() bool { return len(late.status().Peers) > 0 })
		began = time.Now()
	} else {
		up.Store(true)
		began = time.Now()
		late.start()
	}
	pace := time.NewTicker(100 * time.Millisecond)
	defer pace.Stop()
	for spent := 1010; ; spent += 10 {
		<-pace.C
		require.Less(t, time.Since(began), 8*time.Minute, "%+v", late.status())
		_, err := peer.SubmitBatch(t.Context(), network.Transfers(spent, 10))
		require.NoError(t, err)
		o.resident = max(o.resident, late.metric("process_resident_memory_bytes"))
		s := late.status()
		o.held = max(o.held, s.Counts.Blocks-s.Settled)
		if s.Counts.Blocks >= uint64(missed) && !s.CatchingUp {
			o.took, o.blocks, o.batches, o.singles = time.Since(began), s.Counts.SyncedBlocks, s.Counts.RequestedBatches, s.Counts.RequestedBlocks
			break
		}
	}
	nodetest.Await(t, "equal ledgers", func() bool { return late.status().LedgerDigest == peer.status().LedgerDigest })
	require.Less(t, o.batches, 2*o.blocks/message.MaxBlocks+32)
	require.Less(t, o.singles, uint64(message.MaxBlocks))
	late.stop(syscall.SIGKILL)
	peer.stop(syscall.SIGKILL)
	return o
}

func TestANodeCatchesUpWithANetworkThatOutrunsOneBatchPerRoundTrip(t *testing.T) {
	catchUpUnderLoad(t, 20_000, 5*time.Second, false)
}

// BenchmarkOutage shows how the requests and the memory depend on the length of an outage.
func BenchmarkOutage(b *testing.B) {
	for _, kind := range []string{"down", "cut-off"} {
		for _, missed := range []int{100_000, 1_000_000} {
			b.Run(fmt.Sprint(kind, "/", missed), func(b *testing.B) {
				for b.Loop() {
					o := catchUpUnderLoad(b, missed, 10*time.Second, kind == "cut-off")
					require.Less(b, o.held, uint64(150_000), "a horizon has 58,000 blocks, whatever the gap")
					b.ReportMetric(o.took.Seconds(), "seconds")
					b.ReportMetric(float64(o.blocks), "blocks")
					b.ReportMetric(float64(o.held), "blocks-in-memory")
					b.ReportMetric(float64(o.batches), "batch-requests")
					b.ReportMetric(float64(o.singles), "block-requests")
					b.ReportMetric(o.resident/1e6, "node-MB")
				}
				b.ReportMetric(0, "ns/op")
			})
		}
	}
}

// delayed returns an address that forwards connections to target, with a delay each way.
// It refuses them until up is true.
func delayed(t testing.TB, target string, delay time.Duration, up *atomic.Bool) string {
	listener := listen(t)
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			if !up.Load() {
				near.Close()
				continue
			}
			far, err := net.Dial("tcp", target)
			if err != nil {
				near.Close()
				continue
			}
			context.AfterFunc(t.Context(), func() { near.Close(); far.Close() })
			go forward(near, far, delay)
			go forward(far, near, delay)
		}
	}()
	return listener.Addr().String()
}

func forward(from, to net.Conn, delay time.Duration) {
	type piece struct {
		data []byte
		due  time.Time
	}
	pieces := make(chan piece, 4096)
	go func() {
		defer to.Close()
		for p := range pieces {
			time.Sleep(time.Until(p.due))
			_, _ = to.Write(p.data) // the other direction's read reports a closed connection
		}
	}()
	defer close(pieces)
	buffer := make([]byte, 64<<10)
	for {
		n, err := from.Read(buffer)
		if err != nil {
			return
		}
		pieces <- piece{append([]byte(nil), buffer[:n]...), time.Now().Add(delay)}
	}
}
