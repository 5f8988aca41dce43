package plan

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/link"
)

// withTwins has the hosts n1, n2, a1, a2, t1 and t2, numbered 0 to 5.
const withTwins = "nodes: {count: 2}\nadversary: {strategy: twins, weight: 0.2, nodes: 2}\n"

func TestATwinSharesOnlyTheKey(t *testing.T) {
	p := mustPlan(t, "nodes: {count: 2}\nadversary: {strategy: twins, weight: 0.2, nodes: 2, copies: 3}")
	require.NoError(t, p.Check())
	require.Equal(t, []string{"n1", "n2", "a1", "a2", "t1", "t2", "t3", "t4"}, p.Names())
	require.Len(t, p.Network.Nodes, 4)
	for twin, original := range map[int]int{4: 2, 5: 3, 6: 2, 7: 3} {
		require.Equal(t, p.Engine(original).Key, p.Engine(twin).Key)
		require.NotEqual(t, p.Engine(original).Seed, p.Engine(twin).Seed)
		require.False(t, p.Engine(original).Puppet || p.Engine(twin).Puppet)
		require.Equal(t, []int{0, 1}, p.Hosts[twin].Neighbours)
	}
	require.Equal(t, "a1#4", p.PeerName(4))
}

func TestTheNeighbourOfTwinsDialsThem(t *testing.T) {
	p := mustPlan(t, withTwins)
	for _, l := range p.Links {
		require.Equal(t, l.From < p.Honest, p.Dials(l.From, l.To), "%v", l.Link)
	}
}

func TestStepsFindTwinsAndTheBeaconBehindThem(t *testing.T) {
	p := mustPlan(t, withTwins+"protocol: {srrs: true}\ntimeline: [{at: 1s, kill: [t2, b1]}]")
	require.NoError(t, link.Validate(p.HostLinks(), len(p.AllNames())))
	state := p.InitialState()
	state.Apply(p.Scenario.Resolve(p.Scenario.Timeline[0]))
	var stopped []string
	for host, name := range p.AllNames() {
		if !state.Running(host) {
			stopped = append(stopped, name)
		}
	}
	require.Equal(t, []string{"t2", "b1"}, stopped)
}

func TestCheckRefusesABadEdit(t *testing.T) {
	for want, edit := range map[string]func(*Plan){
		"fewer hosts":            func(p *Plan) { p.Hosts = p.Hosts[:3] },
		"two hosts are named n1": func(p *Plan) { p.Hosts[4].Name = "n1" },
		"does not hold the key":  func(p *Plan) { p.Hosts[0].Key = p.Hosts[1].Key },
		"in the place of n1":     func(p *Plan) { p.Hosts[0], p.Hosts[1] = p.Hosts[1], p.Hosts[0] },
		"twins equivocate":       func(p *Plan) { p.Hosts[0].Neighbours, p.Hosts[4] = nil, Host{Name: "t1", Key: p.Hosts[0].Key} },
		"puppet but counts":      func(p *Plan) { p.Hosts[0].Puppet = true },
		"no beacon":              func(p *Plan) { p.Hosts[0].Protocol.SRRS = true },
		"linked to its twin t1":  func(p *Plan) { p.Hosts[2].Neighbours = []int{4} },
		"host n2: ":              func(p *Plan) { p.Hosts[1].Protocol.Parents = 0 },
	} {
		p := mustPlan(t, withTwins)
		require.NoError(t, p.Check())
		edit(p)
		require.ErrorContains(t, p.Check(), want)
	}
}
