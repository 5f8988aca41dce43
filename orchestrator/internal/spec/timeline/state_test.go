package timeline

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/link"
)

const baseDelay = 50 * time.Millisecond

// square is a ring of four honest nodes. The adversary's node 4 and the beacon's
// member 5 are linked to node 0.
func square(absent ...int) *State {
	n := Network{Honest: 4, Nodes: 5, Hosts: 6, Absent: absent}
	for _, e := range [][2]int{{0, 1}, {0, 3}, {1, 2}, {2, 3}, {0, 4}, {0, 5}} {
		n.Links = append(n.Links, condition(e[0], e[1], baseDelay, false), condition(e[1], e[0], baseDelay, false))
	}
	return New(n)
}

func condition(from, to int, delay time.Duration, cut bool) link.Change {
	return link.Change{Link: link.Link{From: from, To: to}, Condition: link.Condition{Delay: delay, Cut: cut}}
}

func on(a Action, hosts ...int) Step { return Step{Action: a, Hosts: hosts} }

func partition(groups ...[]int) Step { return Step{Action: Partition, Groups: groups} }

// firstLink is a step on the link from node 0 to node 1.
func firstLink(at time.Duration, c LinkChange) Step {
	c.From, c.To = []int{0}, []int{1}
	return Step{At: at, Action: Link, Link: c}
}

func cutLinks(s *State) string {
	var cut []string
	for _, c := range s.Links() {
		if c.Cut {
			cut = append(cut, fmt.Sprintf("%d>%d", c.From, c.To))
		}
	}
	return strings.Join(cut, " ")
}

// recorder is a Driver that fails at the operation failAt.
type recorder struct {
	calls  []string
	links  []link.Change
	failAt Operation
}

func (r *recorder) Operate(op Operation, _ int) error {
	if op == r.failAt {
		return errors.New("scripted")
	}
	r.calls = append(r.calls, string(op))
	return nil
}

func (r *recorder) SetSkew(host int, skew time.Duration) error {
	r.calls = append(r.calls, fmt.Sprint("skew ", host, " ", skew))
	return nil
}

func (r *recorder) SetLinks(changes []link.Change) error {
	r.links = changes
	return nil
}

func TestEveryActionInEveryHostState(t *testing.T) {
	states := []HostState{Running, Paused, Down, Crashed, Absent}
	// Each row has the operations and the next state for each of states, or "-" for a skip.
	for action, row := range map[Action][5]string{
		Kill:           {"kill: down", "kill: down", "-", "-", "-"},
		Restart:        {"kill start: running", "kill start: running", "start: running", "start: running", "-"},
		Wipe:           {"kill wipe start: running", "kill wipe start: running", "wipe: down", "wipe: crashed", "-"},
		Pause:          {"pause: paused", "-", "-", "-", "-"},
		Resume:         {"-", "resume: running", "-", "-", "-"},
		Join:           {"-", "-", "-", "-", "start: running"},
		RollingRestart: {": running", ": paused", ": down", ": crashed", "-"},
		DoubleSpend:    {": running", "-", "-", "-", "-"},
		NestedSpend:    {": running", "-", "-", "-", "-"},
	} {
		for i, before := range states {
			s, d := square(), &recorder{}
			s.hosts[1] = before
			outcome, err := s.Play(on(action, 1), d)
			require.NoError(t, err)
			got := fmt.Sprintf("%s: %s", strings.Join(d.calls, " "), s.Host(1))
			if row[i] == "-" {
				require.Equal(t, ": "+string(before), got, "%s when %s", action, before)
				require.Equal(t, []Skip{{1, before, fix(action, before)}}, outcome.Skipped)
			} else {
				require.Equal(t, row[i], got, "%s when %s", action, before)
				require.Empty(t, outcome.Skipped)
			}
		}
	}
}

func TestAFailedStepLeavesTheStateThatWasReached(t *testing.T) {
	s := square()
	_, err := s.Play(on(Restart, 0, 1), &recorder{failAt: OpStart})
	require.Error(t, err)
	require.Equal(t, []HostState{Down, Running}, s.Hosts()[:2])
}

func TestSummary(t *testing.T) {
	s := square(3)
	require.Equal(t, Summary{Absent: 1}, s.Summary())
	for _, step := range []Step{on(Kill, 0, 5), on(Pause, 1), partition([]int{0}), firstLink(0, LinkChange{Loss: new(0.5)})} {
		s.Apply(step)
	}
	s.Crash(2)
	require.Equal(t, Summary{Partitioned: true, LinksChanged: true, Down: 2, Paused: 1, Absent: 1, Crashed: 1}, s.Summary())
	s.Apply(Step{Action: Heal})
	require.Zero(t, s.Apply(on(Join, 3)).Restarted)
	require.Equal(t, 3, s.Apply(on(Restart, 0, 1, 2, 3, 5)).Restarted, "all but the two that were killed")
	require.Zero(t, s.Summary())
}

func TestSkewIsSetInAnyStateAndOutlastsARestart(t *testing.T) {
	s, d := square(1), &recorder{}
	_, err := s.Play(Step{Action: ClockSkew, Hosts: []int{0, 1}, Skew: -time.Second}, d)
	require.NoError(t, err)
	s.Apply(on(Restart, 0))
	require.Equal(t, []string{"skew 0 -1s", "skew 1 -1s"}, d.calls)
	require.Equal(t, []time.Duration{-time.Second, -time.Second, 0}, []time.Duration{s.Skew(0), s.Skew(1), s.Skew(2)})
}

func TestPartition(t *testing.T) {
	s := square()
	s.Apply(partition([]int{0}))
	require.Equal(t, "0>1 1>0 0>3 3>0 0>4 4>0", cutLinks(s), "a beacon member in no group is cut from nobody")
	s.Apply(partition([]int{0, 1, 4}, []int{1, 2, 3}, []int{5}))
	require.Equal(t, "0>3 3>0 0>5 5>0", cutLinks(s), "it replaces the first, and node 1 is a bridge")
}

func TestEachLayerOfALinkEndsByItself(t *testing.T) {
	s := square()
	play := func(step Step) []link.Change {
		d := &recorder{}
		outcome, err := s.Play(step, d)
		require.NoError(t, err)
		require.Equal(t, d.links == nil, outcome.Idle)
		return d.links
	}
	one := func(delay time.Duration, cut bool) []link.Change { return []link.Change{condition(0, 1, delay, cut)} }
	require.Equal(t, one(time.Second, false), play(firstLink(0, LinkChange{Delay: new(time.Second)})))
	require.Equal(t, one(time.Minute, true), s.SetAdversaryLinks(false, one(time.Minute, true)))
	require.Empty(t, play(Step{Action: Heal}), "a heal leaves the adversary's conditions")
	require.Len(t, play(partition([]int{1})), 3)
	require.Equal(t, one(0, true), s.SetAdversaryLinks(false, one(0, false)), "the adversary cannot lift the partition")
	require.Equal(t, one(baseDelay, true), s.SetAdversaryLinks(true, nil))
	require.Empty(t, play(firstLink(0, LinkChange{Both: true, Cut: new(false)})), "nor can a link step")
	require.Len(t, play(Step{Action: Heal}), 4)
	require.Equal(t, s.Baseline(), s.Links())
}

func TestFlap(t *testing.T) {
	s := square()
	next := func() time.Duration {
		at, pending := s.NextFlap()
		require.True(t, pending)
		return at
	}
	s.Apply(firstLink(time.Second, LinkChange{Both: true, Flap: new(2 * time.Second)}))
	require.Equal(t, "0>1 1>0", cutLinks(s))
	require.Equal(t, 3*time.Second, next())
	require.Len(t, s.Flap(3500*time.Millisecond), 2)
	require.Empty(t, cutLinks(s))
	require.Equal(t, 5*time.Second, next(), "a late call does not shift the phases")
	s.Flap(5 * time.Second)
	s.Apply(firstLink(6*time.Second, LinkChange{Flap: new(time.Duration(0))}))
	require.Equal(t, "1>0", cutLinks(s), "ending a flap opens the link")
	require.False(t, s.Flapping(link.Link{From: 0, To: 1}))
	require.True(t, s.Flapping(link.Link{From: 1, To: 0}))
	s.Apply(Step{Action: Heal})
	_, pending := s.NextFlap()
	require.False(t, pending || s.AnyFlapping())
}

func TestSidesNeedRunningNodesAndBothDirections(t *testing.T) {
	s, open := square(), func(c link.Change) bool { return !c.Cut }
	s.Apply(firstLink(0, LinkChange{Cut: new(true)}))
	require.Equal(t, [][]int{{0, 1, 2, 3}}, s.Sides(open))
	s.Apply(on(Pause, 2))
	require.Equal(t, [][]int{{0, 3}, {1}}, s.Sides(open))
}

func TestOnlyTheAdversarysOwnCutsCountAsItsSplit(t *testing.T) {
	s := square()
	s.Apply(partition([]int{2}))
	for _, c := range []struct {
		set   link.Change
		cuts  int
		split bool
	}{
		{condition(0, 1, time.Second, false), 0, false},
		{condition(0, 4, 0, true), 1, false},
		{condition(0, 1, 0, true), 2, false},
		{condition(3, 0, 0, true), 3, true},
		{condition(0, 1, 0, false), 2, false},
	} {
		s.SetAdversaryLinks(false, []link.Change{c.set})
		cuts, split := s.AdversaryCuts()
		require.Equal(t, []any{c.cuts, c.split}, []any{cuts, split}, "%+v", c.set)
	}
}

func TestALinkStepChangesTheLinksThatJoinTwoGroups(t *testing.T) {
	s := square()
	between := func(c LinkChange, from, to []int) Step {
		c.From, c.To = from, to
		return Step{Action: Link, Link: c}
	}
	s.Apply(between(LinkChange{Flap: new(time.Second), Delay: new(time.Minute)}, []int{0, 1}, []int{0, 1, 2}))
	require.Equal(t, "0>1 1>0 1>2", cutLinks(s))
	s.Apply(between(LinkChange{Reset: true, Both: true}, []int{0}, []int{1, 2, 3}))
	require.Equal(t, "1>2", cutLinks(s))
	require.True(t, s.Summary().LinksChanged)
	s.Apply(between(LinkChange{Reset: true}, []int{1}, []int{2}))
	require.Equal(t, s.Baseline(), s.Links())
	require.False(t, s.AnyFlapping() || s.Summary().LinksChanged)
}
