package why

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/adversary"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

// In these tests the votes are held to the event log, and the links to what the scenario
// or the attack says.

// pluginVariable makes the test binary serve slowLinks instead of running tests.
const pluginVariable = "WHY_TEST_PLUGIN"

func TestMain(m *testing.M) {
	if os.Getenv(pluginVariable) != "" {
		adversary.Serve(&slowLinks{})
		return
	}
	m.Run()
}

// slowLinks slows the links between two pairs of nodes, and shows each pair another spend.
// It leaves no notes.
type slowLinks struct{ adversary.Setup }

func (s *slowLinks) Start(setup adversary.Setup) ([]adversary.Kind, error) {
	s.Setup = setup
	return nil, nil
}

func (s *slowLinks) Step(now time.Duration, _ []adversary.Event) (m adversary.Move, _ error) {
	if now < time.Second {
		return adversary.Move{Wake: time.Second}, nil
	}
	for _, l := range s.Links {
		if l.Delay = 2 * time.Second; max(l.From, l.To) < s.Honest && l.From/2 != l.To/2 {
			m.Links = append(m.Links, l)
		}
	}
	m.Blocks = []adversary.Block{
		{Issuer: s.Honest, Spend: adversary.Spend{Name: "payment"}, To: []int{0, 1}},
		{Issuer: s.Honest, Spend: adversary.Spend{Name: "refund"}, To: []int{2, 3}},
	}
	return m, nil
}

// checked is a run's only violation, after its two sides have been held to the event log.
type checked struct {
	*Explanation
	log *reading
	// stale has, by a spend's name, the stale votes that the log shows for it.
	stale    map[string][]string
	mattered []Hold
}

func violated(t *testing.T, p *plan.Plan) checked { return check(t, p, play(t, p)) }

func check(t *testing.T, p *plan.Plan, run played) checked {
	c := checked{Explanation: run.explain(t, Question{}), log: read(t, p, run.dir), stale: map[string][]string{}}
	require.Len(t, c.Violations, 1)
	require.Len(t, c.Confirmations, 2)
	for i, side := range c.Confirmations {
		if stale := c.log.check(t, side, c.Confirmations[1-i].Spend); stale != nil {
			c.stale[side.Name] = stale
		}
	}
	c.mattered = c.Violations[0].Mattered
	return c
}

func (c checked) checkHolders(t *testing.T) {
	for _, side := range c.Confirmations {
		c.log.checkHolders(t, side)
	}
}

// causes lists what mattered, with the steps behind it.
func (c checked) causes() (all []string) {
	for _, h := range c.mattered {
		all = append(all, fmt.Sprint(h.Cause, " ", h.Steps, " ", h.Adversary))
	}
	return all
}

func TestHonestRace(t *testing.T) {
	c := violated(t, plantest.Shipped(t, "honest-race"))
	require.Empty(t, c.stale, "n1 changes its vote only after n3 has confirmed")
	require.Equal(t, []string{"n1"}, c.Violations[0].Both)
	first := c.log.checkFirstChange(t, c.Confirmations[0])
	require.Equal(t, "n1", first.Voter)
	require.Equal(t, []string{"n3"}, first.Successor.Unseen.Voters)
	require.Equal(t, []string{"cut [0] false", "delay [1] false"}, c.causes())
	require.Equal(t, []string{"n3>n2"}, linksOf(c.mattered, Cut))
	require.Equal(t, []string{"n3>n1"}, linksOf(c.mattered, Delay))
	require.Contains(t, words(c.Text()), "the delay of 1 s (from 0.000 s) on n3 -> n1")
}

func TestZeroWeight(t *testing.T) {
	if testing.Short() {
		t.Skip("plays 21 nodes twice")
	}
	c := violated(t, plantest.Shipped(t, "zero-weight", "duration=15s", "grace=1s"))
	require.Equal(t, map[string][]string{"A": nodes(2, 6)}, c.stale)
	c.checkHolders(t)
	require.InDelta(t, 5.0/21, c.Confirmations[0].StaleWeight, 1e-6)
	require.Equal(t, []string{"partition [2] false"}, c.causes())
	require.ElementsMatch(t, cross(nodes(2, 6, 15, 21), nodes(1, 1, 7, 14)), linksOf(c.mattered, Partition))
	for _, v := range votes(c.Confirmations[0].Votes).where(isStale) {
		require.Equal(t, "n1", v.Via[1], "only n1 changes sides")
	}
	require.Contains(t, strings.Join(c.Story(0), " "), "the partition (from 4.000 s) on n2-n6, n15-n21 -> n1, n7-n14")
}

// Here n1 to n4 hear two groups vote for A, and confirm it. The groups never hear each other.
func TestZeroWeightWithOverlappingGroups(t *testing.T) {
	if testing.Short() {
		t.Skip("plays 21 nodes twice")
	}
	c := violated(t, plantest.New(t, `
duration: 15s
grace: 1s
nodes: {count: 21}
topology: {kind: complete}
load: {tps: 0}
timeline:
  - {at: 1s, partition: [[n1-n9], [n1-n4, n10-n14], [n15-n21]]}
  - {at: 1.2s, double_spend: [n1, n15]}
  - {at: 1.21s, link: {from: n1-n4, to: n5-n14, delay: 30s}}
  - {at: 4s, partition: [[n1-n4], [n10-n14], [n5-n9, n15-n21]]}
  - {at: 8s, partition: [[n1-n4]]}
  - {at: 13s, heal: all}`))
	require.Empty(t, c.stale, "A confirms before any vote is changed")
	first := c.log.checkFirstChange(t, c.Confirmations[0])
	require.Contains(t, nodes(5, 9), first.Voter)
	require.Equal(t, nodes(2, 4, 10, 14), first.Successor.Unseen.Voters, "the vote of n1 left before the delay")
	require.Equal(t, []string{"partition [0] false", "delay [2] false", "partition [3] false", "partition [4] false"}, c.causes())
	require.ElementsMatch(t, cross(nodes(1, 4), nodes(5, 14)), linksOf(c.mattered, Delay))
	require.ElementsMatch(t, append(cross(nodes(1, 4), nodes(15, 21)), cross(nodes(10, 14), nodes(5, 9, 15, 21))...), linksOf(c.mattered[:1], Partition))
	require.ElementsMatch(t, cross(nodes(1, 4), nodes(5, 21)), linksOf(c.mattered[3:], Partition))
}

func TestSafetySplit(t *testing.T) {
	c := violated(t, plantest.Shipped(t, "safety-split", "duration=5s", "grace=1s"))
	require.Equal(t, map[string][]string{"x": {"a1"}}, c.stale)
	c.checkHolders(t)
	// The attack splits the honest nodes into those that vote for x, and the rest.
	_, x := c.log.counted(c.Confirmations[0].Node, c.Confirmations[0].Spend)
	x = slices.DeleteFunc(x, func(name string) bool { return name == "a1" })
	y := slices.DeleteFunc(nodes(1, 7), func(name string) bool { return slices.Contains(x, name) })
	require.Equal(t, []string{"cut [] true", "withheld [] true"}, c.causes())
	require.ElementsMatch(t, cross(y, x), linksOf(c.mattered, Cut))
	require.ElementsMatch(t, cross([]string{"a1"}, x), linksOf(c.mattered, Withheld))
}

func TestAPluginsAttack(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a plugin")
	}
	t.Setenv(pluginVariable, "1")
	self, err := os.Executable()
	require.NoError(t, err)
	c := violated(t, plantest.New(t, fmt.Sprintf("nodes: {count: 4}\ntopology: {kind: complete}\nduration: 9s\nadversary: {plugin: %q, weight: 0.4}", self)))
	require.Equal(t, map[string][]string{"payment": {"a1"}}, c.stale)
	c.checkHolders(t)
	require.Equal(t, []string{"delay [] true", "withheld [] true"}, c.causes())
	require.ElementsMatch(t, cross(nodes(3, 4), nodes(1, 2)), linksOf(c.mattered, Delay))
	require.ElementsMatch(t, cross([]string{"a1"}, nodes(1, 2)), linksOf(c.mattered, Withheld))
	require.Contains(t, words(c.Text()), "the adversary's delay of 2 s (from 1.000 s) on n3, n4 -> n1, n2")
}

func TestTwinsAreOneVoter(t *testing.T) {
	c := violated(t, plantest.Shipped(t, "twins", "protocol.rate=30", "load.tps=0", "grace=1s"))
	require.Equal(t, []string{"a1"}, c.Violations[0].Both)
	require.Equal(t, []string{"partition [0] false"}, c.causes())
	require.Len(t, c.stale, 1)
	for _, side := range c.Confirmations {
		for _, v := range votes(side.Votes).where(isStale) {
			require.ElementsMatch(t, []string{"a1", "t1"}, []string{v.Host, v.Successor.Host})
		}
	}
	require.Contains(t, words(c.Text()), "on the twin ")
}

func TestAForkWithNoFaultBlamesNone(t *testing.T) {
	if testing.Short() {
		t.Skip("tries seeds until one forks")
	}
	for seed := range 100 {
		p := plantest.New(t, `
duration: 2s
grace: 1s
nodes: {count: 6}
topology: {kind: ring}
links: {delay: 80ms}
load: {tps: 0}
timeline: [{at: 200ms, double_spend: [n1, n4]}]`, fmt.Sprint("seed=", seed))
		if run := play(t, p); !run.result.Safety.Holds {
			c := check(t, p, run)
			require.Equal(t, []string{"in_flight [] false"}, c.causes())
			require.Contains(t, words(c.Text()), "the ordinary delay of 80 ms")
			return
		}
	}
	t.Fatal("no seed forks")
}

// twoSides has two honest nodes that never hear each other. Each confirms with the adversary's vote.
const twoSides = `
duration: 3s
grace: 0s
nodes: {count: 2}
topology: {kind: complete}
protocol: {rate: 20}
load: {tps: 0}
adversary: {strategy: scripted, weight: 0.4}
timeline:
  - {at: 0s, partition: [[n1, a1], [n2, a1]]}
`

func TestAnEquivocation(t *testing.T) {
	c := violated(t, plantest.New(t, twoSides+`
  - {at: 1s, vote: {for: new, to: n1}}
  - {at: 1s, vote: {for: new, to: n2, equivocate: true}}`))
	require.Len(t, c.stale, 1, "the block with the greater ID overrules the other")
	require.Equal(t, []string{"partition [0] false", "withheld [] true"}, slices.Sorted(slices.Values(c.causes())))
	require.Contains(t, c.Text(), "a1 (40%) equivocated")
}

func TestAVoterThatHasChangedBackIsCurrent(t *testing.T) {
	c := play(t, plantest.New(t, twoSides+`
  - {at: 0s, link: {from: a1, to: n1, delay: 1s}}
  - {at: 1s, vote: {for: new, to: n1}}
  - {at: 1200ms, vote: {for: new, to: n2}}
  - {at: 1400ms, vote: {for: A, to: n2}}`)).explain(t, Question{Transaction: "A", Node: "n1"}).Confirmations[0]
	v := c.Votes[1]
	require.Equal(t, []float64{1, 2, 1.2, 1.4}, []float64{v.Issued, v.Arrived, *v.Changed, *v.Successor.Returned})
	require.True(t, v.Stale)
	require.Zero(t, c.StaleWeight)
}
