package plan

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/link"
)

// withAdversary has the hosts n1, n2, a1 and a2, numbered 0 to 3.
const withAdversary = "nodes: {count: 2}\nadversary: {strategy: silent, weight: 0.2, nodes: 2}\n"

func TestATwinSharesOnlyTheKey(t *testing.T) {
	p := mustPlan(t, withAdversary)
	slow := link.Condition{Delay: time.Second}
	twin := p.AddTwin(2, "twin", []int{1}, slow)
	require.NoError(t, p.Check())
	require.Equal(t, []string{"n1", "n2", "a1", "a2", "twin"}, p.Names())
	require.Equal(t, p.Engine(2).Key, p.Engine(twin).Key)
	require.NotEqual(t, p.Engine(2).Seed, p.Engine(twin).Seed)
	require.Equal(t, []int{1}, p.Hosts[twin].Neighbours)
	require.Equal(t, []int{0, 2, 3, twin}, p.Hosts[1].Neighbours)
	require.Contains(t, p.Links, link.Change{Link: link.Link{From: 1, To: twin}, Condition: slow})
	require.Equal(t, "a1#4", p.PeerName(twin))
}

func TestTheNeighbourOfTwinsDialsThem(t *testing.T) {
	p := mustPlan(t, withAdversary)
	twin := p.AddTwin(2, "twin", []int{1}, link.Condition{})
	var waiting []link.Link
	for _, l := range p.Links {
		if !p.Dials(l.From, l.To) {
			waiting = append(waiting, l.Link)
		}
	}
	require.Equal(t, []link.Link{{From: 2, To: 1}, {From: twin, To: 1}}, waiting)

	// Now a1 must dial a2's twins to tell them apart, and they must dial a1 and its twin.
	p = mustPlan(t, withAdversary)
	twin = p.AddTwin(2, "twin", []int{3}, link.Condition{})
	p.AddTwin(3, "other", []int{2, twin}, link.Condition{})
	for _, l := range p.Links {
		require.True(t, p.Dials(l.From, l.To) || p.Dials(l.To, l.From), "nobody dials %v", l.Link)
		require.True(t, p.Dials(l.From, l.To) || l.To < len(p.Network.Nodes), "%v would mistake a twin for its original", l.Link)
	}
}

func TestATwinMovesTheBeaconUp(t *testing.T) {
	p := mustPlan(t, withAdversary+"protocol: {srrs: true}\ntimeline: [{at: 1s, kill: b1}, {at: 2s, partition: [[n1, b2], [n2]]}, {at: 3s, link: {from: a2, to: b1, cut: true}}]")
	before := len(p.Beacon.Links)
	twin := p.AddTwin(2, "twin", []int{0}, link.Condition{})
	require.Equal(t, "b1", p.AllNames()[twin+1])
	require.Len(t, p.Beacon.Links, before+2*p.Beacon.Members())
	require.NoError(t, link.Validate(p.HostLinks(), len(p.AllNames())))

	steps := p.Scenario.Timeline
	require.Equal(t, []int{twin + 1}, p.Resolve(steps[0]).Hosts)
	require.Equal(t, [][]int{{0, twin + 2}, {1}}, p.Resolve(steps[1]).Groups)
	require.Equal(t, link.Link{From: 3, To: twin + 1}, p.Resolve(steps[2]).Link.Link)
}

func TestCheckRefusesABadEdit(t *testing.T) {
	for want, edit := range map[string]func(*Plan){
		"fewer hosts":             func(p *Plan) { p.Hosts = p.Hosts[:3] },
		"two hosts are named n1":  func(p *Plan) { p.AddTwin(2, "n1", []int{0}, link.Condition{}) },
		"does not hold the key":   func(p *Plan) { p.Hosts[0].Key = p.Hosts[1].Key },
		"in the place of n1":      func(p *Plan) { p.Hosts[0], p.Hosts[1] = p.Hosts[1], p.Hosts[0] },
		"twins equivocate":        func(p *Plan) { p.AddTwin(0, "twin", []int{1}, link.Condition{}) },
		"puppet but counts":       func(p *Plan) { p.Hosts[0].Puppet = true },
		"no beacon":               func(p *Plan) { p.Hosts[0].Protocol.SRRS = true },
		"linked to its twin twin": func(p *Plan) { p.AddTwin(2, "twin", []int{2}, link.Condition{}) },
		"host n2: ":               func(p *Plan) { p.Hosts[1].Protocol.Parents = 0 },
	} {
		p := mustPlan(t, withAdversary)
		require.NoError(t, p.Check())
		edit(p)
		require.ErrorContains(t, p.Check(), want)
	}
}
