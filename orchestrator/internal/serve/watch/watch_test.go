package watch

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/collect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/sim"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// film is a simulated run, with a View beside each result that was published.
type film struct {
	*Watcher
	frames []frame
	// taken counts how often each spend was given a slot, and seen holds what was counted.
	taken map[digest.ID]int
	seen  map[*spend]bool
}

func (f *film) Event(c *collect.Collector, node int, e *event.Event) {
	f.Watcher.Event(c, node, e)
	for _, s := range f.spends.queue {
		if !f.seen[s] {
			f.seen[s] = true
			f.taken[s.id]++
		}
	}
}

type frame struct {
	*View
	result *result.Result
	faults []FaultInForce
}

func (f *film) Published(c *collect.Collector, r *result.Result, state *timeline.State) {
	f.Watcher.Published(c, r, state)
	f.frames = append(f.frames, frame{f.View(), r, f.Condition().Faults})
}

func shoot(t *testing.T, p *plan.Plan) *film {
	t.Helper()
	rt, err := sim.Start(p)
	require.NoError(t, err)
	defer rt.Close(t.Context())
	f := &film{Watcher: New(p), taken: map[digest.ID]int{}, seen: map[*spend]bool{}}
	_, err = player.Run(t.Context(), p, rt, player.Options{Control: player.NewControl(), Watcher: f})
	require.NoError(t, err)
	for _, frame := range f.frames {
		_, err := json.Marshal(frame.View)
		require.NoError(t, err)
		r := frame.result
		require.Equal(t, r.Safety.Holds, frame.Safe)
		require.Equal(t, len(r.Conflicts), frame.ConflictCount)
		require.Equal(t, Totals{r.Blocks, r.Transactions, r.Latency.Block}, frame.Totals)
	}
	return f
}

// at returns the last frame up to a time.
func (f *film) at(seconds float64) (found frame) {
	for _, frame := range f.frames {
		if frame.result.Elapsed <= seconds {
			found = frame
		}
	}
	return found
}

func TestASplitAndItsHealing(t *testing.T) {
	f := shoot(t, plantest.New(t, `
duration: 14s
nodes: {count: 4}
topology: {kind: complete}
protocol: {rate: 20, srrs: false}
timeline:
  - {at: 3s, partition: [[n1, n2], [n3, n4]]}
  - {at: 4s, double_spend: [n1, n3]}
  - {at: 5s, link: {from: n1, to: n2, delay: 200ms}}
  - {at: 9s, heal: all}
  - {at: 13s, kill: n4}
`))
	split := f.at(8.5)
	assert.Equal(t, [][]int{{0, 1}, {2, 3}}, split.Sides)
	cut := slices.DeleteFunc(slices.Clone(split.Faults), func(f Fault) bool { return !f.Cut })
	assert.Len(t, cut, 8)
	assert.Len(t, split.Faults, 9)
	assert.Contains(t, split.Faults, Fault{Link: link.Link{From: 0, To: 1}, Slow: "delay 200ms"})
	now := split.Samples[len(split.Samples)-1]
	assert.Positive(t, now.Issued)
	assert.Zero(t, now.Blocks)
	assert.Nil(t, now.P50)

	require.Len(t, split.Conflicts, 1)
	require.Len(t, split.Conflicts[0].Spends, 2)
	assert.Nil(t, split.Conflicts[0].Winner)
	for _, s := range split.Conflicts[0].Spends {
		side := split.Sides[s.Via/2]
		assert.Equal(t, side, s.Liked)
		assert.Empty(t, s.Confirmed)
		for _, b := range split.Blocks {
			if b.At > 6 {
				assert.Equal(t, slices.Contains(side, b.Issuer), slices.Contains(b.Votes, s.Slot), "block %s", b.ID)
				assert.Zero(t, b.Confirmed)
			} else if b.At < 1 {
				assert.Empty(t, b.Votes)
				assert.True(t, b.Everywhere)
			}
		}
	}

	healed := f.at(12.5)
	assert.Empty(t, healed.Faults)
	c, told := healed.Conflicts[0], healed.result.Conflicts[0]
	require.NotNil(t, c.Winner)
	winner := c.Spends[*c.Winner]
	assert.Equal(t, told.Winner.Short(), winner.ID)
	assert.InDelta(t, *told.ConsensusSeconds, *c.Decided-c.Created, 1e-9)
	assert.Equal(t, []int{0, 1, 2, 3}, winner.Confirmed)
	require.Len(t, winner.Curves, 2)
	for i, curve := range winner.Curves {
		assert.Equal(t, split.Sides[i], curve.Side)
		assert.GreaterOrEqual(t, curve.Points[len(curve.Points)-1][1], f.Layout().Threshold)
	}

	end := f.at(14)
	assert.Equal(t, [][]int{{0, 1, 2}}, end.Sides)
	assert.Equal(t, result.NodeDown, end.States[3])
}

func TestTheRatesAddUpToTheResult(t *testing.T) {
	end := shoot(t, plantest.New(t, "duration: 5s\nnodes: {count: 1}\ntopology: {kind: complete}\nprotocol: {rate: 20, srrs: false}")).at(5)
	var at, issued, confirmed float64
	for _, s := range end.Samples {
		issued, confirmed, at = issued+s.Issued*(s.At-at), confirmed+s.Blocks*(s.At-at), s.At
	}
	require.Greater(t, issued, 50.0)
	assert.InDelta(t, end.result.Blocks.Issued, issued, 1e-6)
	assert.InDelta(t, end.result.Nodes[0].ConfirmedBlocks, confirmed, 1e-6)
}

func TestBrokenSafetyIsShown(t *testing.T) {
	end := shoot(t, plantest.Shipped(t, "safety-split", "duration=8s", "grace=0s", "adversary.options.start=2050ms")).at(8) // the cut falls between two results
	require.False(t, end.Safe)
	assert.Equal(t, end.result.Safety.Violations, end.Violations)
	require.Len(t, end.Conflicts, 1)
	assert.True(t, end.Conflicts[0].Broken)
	for _, s := range end.Conflicts[0].Spends {
		assert.NotEmpty(t, s.Confirmed)
		var peak float64
		for _, curve := range s.Curves {
			for _, p := range curve.Points {
				peak = max(peak, p[1])
			}
		}
		assert.Greater(t, peak, 2.0/3, "some chart must show spend %s above the threshold", s.ID)
	}
}

func TestManyConflictsStayWithinTheLimits(t *testing.T) {
	yaml := "duration: 6s\nnodes: {count: 3}\ntopology: {kind: complete}\nprotocol: {rate: 200, srrs: false}\nexpect: {safety: any, liveness: any}\ntimeline:\n"
	for i := range maxSpends {
		yaml += fmt.Sprintf("  - {at: %dms, double_spend: [n1, n2]}\n", 50*i)
	}
	f := shoot(t, plantest.New(t, yaml, "grace=0s"))
	end := f.at(6)
	require.Greater(t, 2*end.ConflictCount, maxSpends)
	assert.Len(t, end.Blocks, shownBlocks)
	assert.Len(t, f.spends.byID, maxSpends)
	require.Len(t, end.Conflicts, shownConflicts)
	assert.Equal(t, end.ConflictCount, end.Conflicts[shownConflicts-1].Number)
}

func TestAHundredRivalsAreEachFollowedOnce(t *testing.T) {
	f := shoot(t, plantest.Shipped(t, "bait-and-switch-small", "duration=40s", "grace=0s", "adversary.weight=0.45", "nodes.count=8", "protocol.rate=30"))
	end := f.at(40)
	require.Len(t, end.Conflicts, 1)
	c := end.Conflicts[0]
	require.GreaterOrEqual(t, c.SpendCount, 100)
	for id, times := range f.taken {
		require.Equal(t, 1, times, "spend %s", id.Short())
	}
	require.Len(t, c.Spends, maxSpends)
	assert.Equal(t, c.SpendCount-maxSpends, c.Spends[0].Place, "the newest are followed")
	var liked []int
	for _, s := range c.Spends {
		if liked = append(liked, s.Liked...); s.Since < 39 {
			assert.NotEmpty(t, s.Curves[0].Points, "spend %d", s.Place)
			assert.Empty(t, slices.DeleteFunc(s.Liked, func(int) bool { return s.Place > c.SpendCount-10 }), "spend %d was left long ago", s.Place)
		}
	}
	assert.Len(t, liked, 8, "each node prefers one")
}

func TestACurveEndsWhenItsNodeStopsSpeakingForItsSide(t *testing.T) {
	f := shoot(t, plantest.New(t, `
duration: 9s
grace: 0s
nodes: {count: 4}
topology: {kind: complete}
protocol: {threshold: 4/5, rate: 20, srrs: false}
expect: {liveness: any}
timeline:
  - {at: 1s, partition: [[n1, n2], [n3, n4]]}
  - {at: 2s, double_spend: [n1, n3]}
  - {at: 4s, partition: [[n1, n3], [n2, n4]]}
  - {at: 7s, kill: n2}
`))
	for _, s := range f.at(9).Conflicts[0].Spends {
		var got []string
		for _, c := range s.Curves {
			text := fmt.Sprint(c.Node, c.Side)
			if c.Until != nil {
				text += fmt.Sprintf(" until %.0f", *c.Until)
			} else if len(c.Points) > 0 {
				assert.GreaterOrEqual(t, c.Points[0][0], 4.0, "%s has values of an earlier side", text)
			}
			got = append(got, text)
		}
		assert.Equal(t, []string{"0 [0 2]", "3 [3]", "0 [0 1] until 4", "2 [2 3] until 4", "1 [1 3] until 7"}, got)
	}
}

func TestEachSideIsShownItsOwnCoin(t *testing.T) {
	f := shoot(t, plantest.New(t, `
duration: 9s
grace: 0s
nodes: {count: 4}
topology: {kind: complete}
protocol: {rate: 20, srrs: true, epoch: 2s}
beacon: {members: 1, threshold: 1}
expect: {liveness: any}
timeline:
  - {at: 1s, partition: [[n1, n2, b1], [n3, n4]]}
  - {at: 4s, double_spend: [n1, n3]}
`))
	end := f.at(8.5)
	require.Len(t, end.Coins, 2)
	var values []float64
	for _, e := range end.result.Beacon.Epochs {
		values = append(values, *e.X)
	}
	require.Greater(t, len(end.Coins[0]), 1)
	for _, p := range end.Coins[0] {
		assert.Contains(t, values, p[1])
	}
	require.Len(t, end.Coins[2], 1)
	assert.Equal(t, f.Layout().Threshold, end.Coins[2][0][1], "it is cut off from the beacon")
}

func TestACertifiedConflictShowsItsRound(t *testing.T) {
	f := shoot(t, plantest.New(t, `
duration: 10s
nodes: {count: 4}
topology: {kind: complete}
protocol: {confirmation: certified, rate: 20, epoch: 2s}
load: {tps: 0}
timeline:
  - {at: 0.5s, partition: [[n1, n2], [n3, n4]]}
  - {at: 1s, double_spend: [n1, n3]}
  - {at: 2.5s, heal: all}
`))
	require.Equal(t, "certified", f.Layout().Rule)
	c := f.at(10).Conflicts[0]
	require.Positive(t, *c.Round)
	for _, s := range c.Spends {
		curve := s.Curves[0]
		if s.Place != *c.Winner {
			require.Empty(t, slices.DeleteFunc(curve.Locks, func(p Point) bool { return p[1] == 0 }))
			continue
		}
		require.Equal(t, *c.Round, curve.Round)
		require.GreaterOrEqual(t, curve.Backs[len(curve.Backs)-1][1], 0.75)
		require.Equal(t, 0.75, curve.Locks[len(curve.Locks)-1][1])
	}
}
