package sim

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/transport"
)

func TestWhatALinkHoldsFollowsAnEasing(t *testing.T) {
	slow := link.Condition{Delay: 50 * time.Second}
	for name, steps := range map[string][]link.Condition{
		"a delay":            {slow, plain},
		"a delay and a cut":  {slow, cut, plain},
		"jitter":             {{Delay: 3 * time.Second, Jitter: 2 * time.Second}, plain},
		"loss":               {{Delay: 50 * ms, Loss: 0.999}, plain},
		"a throttle":         {{Delay: 50 * ms, Bandwidth: 1000}, plain},
		"a delayed throttle": {{Delay: time.Minute, Bandwidth: 100_000}, plain},
	} {
		l := newLab(t, pair)
		l.set(0, 1, steps[0])
		var want []input
		for i := range uint64(20) {
			l.send(0, 1, &message.Message{Kind: message.Request, Position: i, BlockIDs: make([]digest.ID, 100)})
			want = append(want, input{l.now.Add(550 * ms), "message", 0, i})
		}
		l.wait(500 * ms)
		for _, c := range steps[1:] {
			l.set(0, 1, c)
		}
		l.wait(time.Minute)
		require.Equal(t, want, l.toy(1).inputs, name)
		l.toy(1).inputs = nil
		require.Equal(t, []time.Duration{50 * ms}, l.transits(1, 0, 0), name)
	}
}

func TestNoChangeHoldsUpWhatIsUnderWay(t *testing.T) {
	for _, next := range []link.Condition{{Delay: 900 * ms}, {Delay: 2 * time.Second}, {Cut: true}} {
		l := newLab(t, pair)
		l.set(0, 1, link.Condition{Delay: time.Second})
		due := l.now.Add(time.Second)
		l.send(0, 1, &message.Message{})
		l.wait(500 * ms)
		l.set(0, 1, next)
		l.wait(time.Second)
		require.Equal(t, []input{{due, "message", 0, 0}}, l.toy(1).inputs, "%+v", next)
	}
}

func TestACopySetAsideFollowsAnEasing(t *testing.T) {
	l := newLab(t, "nodes: {count: 3}\ntopology: {kind: complete}")
	l.set(0, 2, link.Condition{Delay: 5 * time.Second})
	l.set(1, 2, link.Condition{Delay: 10 * time.Second})
	l.flood(0, l.blocks(1)[0])
	l.wait(500 * ms)
	l.set(1, 2, plain)
	due := l.now.Add(50 * ms)
	l.wait(time.Second)
	require.Equal(t, []input{{due, "block", 1, 0}}, l.toy(2).inputs)
}

// With the delay all in one direction, each end has its own idea of which dial came first.
func TestCrossingDialsAgreeOnALopsidedLink(t *testing.T) {
	for _, slow := range []int{0, 1} {
		for lead := time.Duration(0); lead <= 12*time.Second; lead += 2 * time.Second {
			for first := range 2 {
				l := newLab(t, pair)
				l.set(slow, 1-slow, link.Condition{Delay: 10 * time.Second})
				for node, n := range l.nodes {
					p := &n.ports[0]
					p.socket.closed, p.socket = true, nil
					if p.attempts, p.nextDial = 0, l.now; node != first {
						p.nextDial = l.now.Add(lead)
					}
				}
				l.wait(35 * time.Second)
				require.Empty(t, l.nodes[0].notReady(), "slow from %d, and %d dials %v earlier", slow, first, lead)
				require.Empty(t, l.nodes[1].notReady())
			}
		}
	}
}

func TestAConnectionFollowsADelayThatRisesInSteps(t *testing.T) {
	l := newLab(t, pair)
	for _, delay := range []time.Duration{10 * time.Second, 40 * time.Second, 140 * time.Second} {
		l.set(0, 1, link.Condition{Delay: delay})
		l.wait(3 * time.Minute)
	}
	require.Empty(t, l.story(0))
	require.Empty(t, l.story(1))
}

func TestTheSlowestLinkConnects(t *testing.T) {
	require.GreaterOrEqual(t, transport.MaxRoundTrip, 2*(link.MaxDelay+link.MaxJitter))
	l, slowest := newLab(t, pair), link.Condition{Delay: link.MaxDelay, Jitter: link.MaxJitter}
	l.set(0, 1, slowest)
	l.set(1, 0, slowest)
	l.wait(time.Hour)
	require.Equal(t, []string{"disconnected", "connected"}, l.story(0))
	require.Empty(t, l.nodes[0].notReady())
}
