package sim

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

const (
	ms   = time.Millisecond
	pair = "nodes: {count: 2}\nlinks: {delay: 50ms}"
)

var (
	plain = link.Condition{Delay: 50 * ms}
	cut   = link.Condition{Delay: 50 * ms, Cut: true}
)

// transits sends n messages from node 0 to node 1, a gap apart, and returns how long each took.
func (l *lab) transits(n int, gap time.Duration, ids int) (took []time.Duration) {
	first := l.now
	for i := range n {
		l.send(0, 1, &message.Message{Kind: message.Request, Position: uint64(i), BlockIDs: make([]digest.ID, ids)})
		l.wait(gap)
	}
	for end := l.now.Add(time.Minute); len(l.toy(1).inputs) < n && l.now < end; {
		l.wait(100 * ms)
	}
	for _, in := range l.toy(1).inputs {
		require.Equal(l.t, input{in.at, "message", 0, uint64(len(took))}, in, "in order, on one connection")
		took = append(took, in.at.Sub(first)-time.Duration(in.position)*gap)
	}
	require.Len(l.t, took, n)
	return took
}

func TestDelayIsDirected(t *testing.T) {
	l := newLab(t, pair)
	l.set(0, 1, link.Condition{Delay: 400 * ms})
	sent := l.now
	l.send(1, 0, &message.Message{})
	require.Equal(t, []time.Duration{400 * ms}, l.transits(1, 0, 0))
	require.Equal(t, sent.Add(50*ms), l.toy(0).inputs[0].at)
}

func TestJitterIsUniformAndKeepsOrder(t *testing.T) {
	l := newLab(t, pair)
	l.set(0, 1, link.Condition{Delay: 50 * ms, Jitter: 20 * ms})
	took := slices.Sorted(slices.Values(l.transits(1000, 100*ms, 0)))
	for place, want := range map[int]time.Duration{0: 30 * ms, 250: 40 * ms, 500: 50 * ms, 999: 70 * ms} {
		require.InDelta(t, want, took[place], float64(2*ms))
	}
	l.toy(1).inputs = nil
	l.transits(1000, ms, 0)
}

func TestLossShowsAsDelay(t *testing.T) {
	l := newLab(t, pair)
	l.set(0, 1, link.Condition{Delay: 50 * ms, Loss: 0.1})
	counts := map[time.Duration]int{}
	for _, d := range l.transits(2000, 450*ms, 0) {
		counts[d]++
	}
	require.InDelta(t, 1800, counts[50*ms], 50)
	require.InDelta(t, 180, counts[150*ms], 40, "resent after a round trip")
	require.InDelta(t, 18, counts[450*ms], 13, "and again after a timeout")
}

func TestBandwidth(t *testing.T) {
	l := newLab(t, pair)
	l.set(0, 1, link.Condition{Delay: 50 * ms, Bandwidth: 10_000})
	// This takes longer than the silence timeout, but bytes keep arriving.
	const size = 1000 * digest.Size
	want := float64(size) * (link.MaxSegment + link.SegmentHeaders) / link.MaxSegment * 8 / 10_000
	require.InDelta(t, want, l.transits(1, 0, 1000)[0].Seconds(), 0.2)
}

func TestHealReachesABacklog(t *testing.T) {
	l := newLab(t, pair)
	l.set(0, 1, link.Condition{Delay: 50 * ms, Bandwidth: 100_000})
	l.send(0, 1, &message.Message{Kind: message.Request, BlockIDs: make([]digest.ID, 1000)})
	l.set(0, 1, plain)
	l.wait(200 * ms)
	require.Equal(t, []string{"message"}, l.story(1))
}

func TestOverflowEndsTheConnection(t *testing.T) {
	l := newLab(t, pair)
	l.set(0, 1, link.Condition{Delay: 50 * ms, Bandwidth: 100_000})
	for range 200 {
		l.send(0, 1, &message.Message{Kind: message.Request, BlockIDs: make([]digest.ID, 1000)})
	}
	l.wait(5 * time.Second)
	require.Equal(t, "disconnected", l.story(0)[0])
	require.NotContains(t, l.story(1), "message")
	require.Empty(t, l.nodes[0].notReady())
}

func TestShortCutHoldsDataBack(t *testing.T) {
	l := newLab(t, pair)
	l.set(0, 1, cut)
	sent := l.now
	l.send(0, 1, &message.Message{})
	l.wait(200 * ms)
	l.set(0, 1, plain)
	l.wait(time.Minute)
	// The first resend comes after 200 ms and a round trip.
	require.Equal(t, []input{{sent.Add(350 * ms), "message", 0, 0}}, l.toy(1).inputs)
}

func TestLongCutEndsInARedial(t *testing.T) {
	for _, both := range []bool{false, true} {
		l := newLab(t, pair)
		if l.set(0, 1, cut); both {
			l.set(1, 0, cut)
		}
		began := l.now
		l.send(0, 1, &message.Message{})
		l.wait(30 * time.Second)
		require.Equal(t, []string{"disconnected"}, l.story(0))
		require.InDelta(t, timing.IdleTimeout(100*ms), l.toy(1).inputs[0].at.Sub(began), float64(timing.Heartbeat))
		l.set(0, 1, plain)
		l.set(1, 0, plain)
		l.wait(time.Second)
		require.Empty(t, l.nodes[0].notReady())
		require.NotContains(t, l.story(1), "message")
	}
}

func TestKillAndStart(t *testing.T) {
	l := newLab(t, pair)
	l.send(0, 1, &message.Message{})
	l.send(1, 0, &message.Message{})
	l.apply(runtime.Kill, 1)
	l.apply(runtime.Start, 1)
	l.wait(time.Second)
	require.Equal(t, []string{"message", "disconnected", "connected"}, l.story(0)[:3], "what had left still arrives")
	require.NotContains(t, l.story(1), "message", "it was for the last life")
	require.Empty(t, l.nodes[1].notReady())
	require.ErrorContains(t, l.Apply(t.Context(), runtime.Wipe, 1), "running")
	require.ErrorContains(t, l.SetLinks(t.Context(), []link.Change{{Link: link.Link{To: 1}, Condition: cut}, {Link: link.Link{To: 2}}}), "no such host")
	require.Equal(t, plain, l.nodes[0].ports[0].condition)
}

func TestPause(t *testing.T) {
	for pause, peer := range map[time.Duration][]string{500 * ms: nil, 20 * time.Second: {"disconnected"}} {
		l := newLab(t, pair)
		l.apply(runtime.Pause, 1)
		l.send(0, 1, &message.Message{})
		l.Submit(1, nil)
		l.wait(pause)
		require.Empty(t, l.story(1))
		require.Equal(t, peer, l.story(0))
		require.Equal(t, runtime.Refused, l.outcomes[0].Outcome)
		l.apply(runtime.Resume, 1)
		require.Equal(t, input{l.now, "message", 0, 0}, l.toy(1).inputs[0])
		l.wait(2 * time.Second)
		require.Empty(t, l.nodes[1].notReady())
	}
}

func TestCopySetAsideStillReachesANodeThatShedTheFirst(t *testing.T) {
	l := newLab(t, "nodes: {count: 3}\ntopology: {kind: complete}")
	l.toy(2).sheds = 1
	sent := l.now
	l.set(0, 2, link.Condition{Delay: 80 * ms})
	l.flood(0, l.blocks(1)[0])
	l.wait(time.Second)
	require.Equal(t, []input{{sent.Add(80 * ms), "block", 0, 0}, {sent.Add(100 * ms), "block", 1, 0}}, l.toy(2).inputs)
}

func TestBrokenEngineCrashesOnlyItsNode(t *testing.T) {
	l := newLab(t, "nodes: {count: 3}\ntopology: {kind: complete}")
	l.Submit(0, nil)
	l.toy(1).deadline = l.now
	l.nodes[1].leave()
	l.wait(time.Second)
	require.Equal(t, []string{"panic: toys take no transactions", "panic: the engine's deadline does not advance"}, l.crashes)
	require.Equal(t, runtime.Unanswered, l.outcomes[0].Outcome)
	require.Equal(t, []string{"disconnected", "disconnected"}, l.story(2))
}

func TestAnyUsableLinkConnects(t *testing.T) {
	for _, links := range []string{"delay: 0s", "delay: 1m", "loss: 30%", "loss: 100%", "bandwidth: 10kbit", "jitter: 500ms"} {
		l := newLab(t, "nodes: {count: 4}\nlinks: {"+links+"}")
		require.Equal(t, links != "loss: 100%", l.nodes[0].ports[0].socket != nil, links)
	}
	_, err := Start(plantest.New(t, "links: {loss: 99%}"))
	require.ErrorContains(t, err, "is not connected to")
}

func TestQueueOrdersByTimeAndThenByMaking(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var q queue
		var want []ticket
		for _, at := range rapid.SliceOf(rapid.IntRange(-5, 20)).Draw(t, "steps") {
			if at >= 0 {
				made := q.ticket(clock.Time(at))
				q.push(made, task{kind: taskKind(at % 5), node: &node{index: int(made.number)}})
				want = append(want, made)
				slices.SortStableFunc(want, func(a, b ticket) int { return int(a.at - b.at) })
			} else if len(want) > 0 {
				at, task := q.pop()
				require.Equal(t, want[0], ticket{at, uint64(task.node.index)})
				want = want[1:]
			}
		}
	})
}
