package collect

import (
	"encoding/binary"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

func newCollector(t testing.TB, nodes, maxBlocks int) (*Collector, *plan.Plan) {
	t.Helper()
	s := scenario.Default()
	s.Nodes.Count, s.Topology.Kind = nodes, scenario.Ring
	p, err := plan.New(s)
	if err != nil {
		t.Fatal(err)
	}
	return New(Config{Network: p.Network, Honest: nodes, End: clock.Never, Deadline: clock.Never, MaxBlocks: maxBlocks}), p
}

func TestPercentilesAreWithinTheStatedError(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var h histogram
		samples := make([]time.Duration, 1+random.IntN(300))
		for i := range samples {
			samples[i] = time.Duration(math.Exp2(random.Float64()*36)) * time.Microsecond
			h.add(samples[i])
		}
		slices.Sort(samples)
		for _, p := range []int{1, 50, 90, 99, 100} {
			want := samples[int(math.Ceil(float64(len(samples)*p)/100))-1]
			if got := h.percentile(uint64(p)); (got - want).Abs() > want/2000 {
				t.Fatalf("p%d of %d samples = %v, want %v", p, len(samples), got, want)
			}
		}
	}
}

// streams returns each node's events for blocks that all nodes confirm after a second.
func streams(p *plan.Plan, blocks int) [][]event.Event {
	events := make([][]event.Event, p.Honest)
	for i := range blocks {
		issuer, at := i%p.Honest, clock.Time(i+1)
		b := tangle.Sign(p.Network.ID, p.Hosts[issuer].Key, tangle.Content{Issuer: issuer, Seq: uint64(i + 1), IssuedAt: at})
		events[issuer] = append(events[issuer], event.Event{Kind: event.BlockIssued, Block: b, IssuedAt: at})
		for node := range events {
			events[node] = append(events[node], event.Event{Kind: event.BlockConfirmed, ID: b.ID(), IssuedAt: at, SolidAt: at, Time: at.Add(time.Second)})
		}
	}
	return events
}

func TestAnyInterleavingGivesTheSameResult(t *testing.T) {
	for seed := range uint64(20) {
		c, p := newCollector(t, 4, 1000)
		events, random := streams(p, 40), rand.New(rand.NewPCG(seed, 0))
		for slices.ContainsFunc(events, func(e []event.Event) bool { return len(e) > 0 }) {
			node := random.IntN(4)
			for range min(random.IntN(30), len(events[node])) {
				c.Event(node, &events[node][0])
				events[node] = events[node][1:]
			}
		}
		var r result.Result
		c.Fill(&r)
		if r.Blocks != (result.Blocks{Issued: 40, Confirmed: 40}) || r.Latency.Block.Count != 160 || r.Latency.Block.P99 != 1 || len(c.blocks.waiting) > 0 {
			t.Fatalf("%+v, %+v, %d blocks kept", r.Blocks, r.Latency.Block, len(c.blocks.waiting))
		}
	}
}

func TestTheRecordLearnsHowFarANodeHasConfirmed(t *testing.T) {
	c, _ := newCollector(t, 3, 20)
	for _, issuedAt := range []clock.Time{7, 9, 8} {
		c.Event(1, &event.Event{Kind: event.BlockConfirmed, IssuedAt: issuedAt, Time: 10})
	}
	before := c.Nodes[1].Reached
	if c.Wiped(1); before != 9 || c.Nodes[1].Reached != 0 {
		t.Errorf("reached %d before the wipe and %d after it, want 9 and 0", before, c.Nodes[1].Reached)
	}
}

func TestBlocksWaitingForADownNodeAreBounded(t *testing.T) {
	c, p := newCollector(t, 3, 20)
	c.SetRunning(2, false)
	events := streams(p, 100)
	for i := range 100 {
		for node := range 2 {
			for len(events[node]) > 0 && events[node][0].IssuedAt <= clock.Time(i+1) {
				c.Event(node, &events[node][0])
				events[node] = events[node][1:]
			}
		}
	}
	c.SetRunning(2, true)
	for i := range events[2] {
		c.Event(2, &events[2][i])
	}
	var r result.Result
	c.Fill(&r)
	if r.Blocks != (result.Blocks{Issued: 100, Confirmed: 100}) || r.Nodes[2].ConfirmedBlocks > 20 || len(r.Warnings) != 1 {
		t.Errorf("%+v, %+v, %v", r.Blocks, r.Nodes[2], r.Warnings)
	}
}

// confirmations returns a function that reports one more confirmation. A
// thousand nodes take turns over 700 waiting blocks, as at 100 blocks a second.
func confirmations(t testing.TB, w io.WriteCloser) func() {
	const nodes, waiting = 1000, 700
	c, p := newCollector(t, nodes, 1<<20)
	c.Rows = result.NewConfirmations(w, p.Names())
	e, i := event.Event{Kind: event.BlockConfirmed}, 0
	return func() {
		round, slot := i/waiting, i%waiting
		n := round/nodes*waiting + slot
		binary.BigEndian.PutUint64(e.ID[:], uint64(n))
		e.IssuedAt = clock.Time(n) * 1e7
		e.SolidAt, e.Time = e.IssuedAt+3e8, e.IssuedAt+5e9+clock.Time(i*7919%2e6)*1e3
		c.Event((round+slot*31)%nodes, &e)
		if round%nodes == 0 {
			c.blocks.waiting[e.ID].announced = true
		}
		i++
	}
}

func null(t testing.TB) *os.File {
	file, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { file.Close() })
	return file
}

func TestBlockConfirmationDoesNotAllocate(t *testing.T) {
	next := confirmations(t, null(t))
	for range 10_000 {
		next()
	}
	if n := testing.AllocsPerRun(10_000, next); n != 0 {
		t.Errorf("%v allocations per confirmation", n)
	}
}

func BenchmarkBlockConfirmed(b *testing.B) {
	next := confirmations(b, null(b))
	b.ReportAllocs()
	for b.Loop() {
		next()
	}
}
