package hunt

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/attack"
)

// reread returns a scenario as it is read back from its file.
func reread(t *testing.T, s *scenario.Scenario) *scenario.Scenario {
	t.Helper()
	read, err := scenario.Parse("attack.yaml", s.YAML(), nil)
	if err != nil {
		t.Fatalf("%v\n%s", err, s.YAML())
	}
	return read
}

// checkPowers reads from a scenario alone whether it stays within resolved options.
func checkPowers(t *testing.T, o Options, s *scenario.Scenario) {
	t.Helper()
	require := func(ok bool, what string) {
		t.Helper()
		if !ok {
			t.Fatalf("%s, with %+v:\n%s", what, o, s.YAML())
		}
	}
	user, reseeded := o.Scenario, *s
	reseeded.Seed++
	require(slices.Equal(reseeded.Edges(), user.Edges()), "the graph is another")
	require(slices.Equal(s.Weights(), user.Weights()) && s.Protocol == user.Protocol && s.Links == user.Links, "the network is another")
	require(user.Zones == nil || slices.Equal(s.HostZones()[:s.Nodes.Count], user.HostZones()[:s.Nodes.Count]), "the zones are others")
	require(user.Zones == nil || slices.Equal(s.HostZones()[s.NodeHosts():], user.HostZones()[user.NodeHosts():]), "the beacon's zones are others")
	if a := s.Adversary; a != nil {
		require(o.Has(Byzantine) && a.Weight.Float64() <= o.Weight.Float64() && a.Plugin == "", "the adversary is too strong")
	}
	cuts, cut, down, baselines := 0, false, 0, s.Baselines()
	for _, st := range s.Steps() {
		switch st.Action() {
		case timeline.Partition:
			cuts, cut = cuts+1, true
		case timeline.Heal:
			cut = false
		case timeline.Kill, timeline.Restart:
			require(o.Has(Crash), "it crashes a node")
			down += len(s.Indexes(st.Kill)) - len(s.Indexes(st.Restart))
		case timeline.Link:
			l := *st.Link
			if l.Cut != nil {
				cuts, cut = cuts+1, true
			}
			require(l.Delay == nil || o.Has(Delay) && *l.Delay <= o.MaxDelay, "it delays too much")
			from, to := s.Indexes(l.From), s.Indexes(l.To)
			for _, base := range baselines {
				named := slices.Contains(from, base.From) && slices.Contains(to, base.To) ||
					l.Both && slices.Contains(to, base.From) && slices.Contains(from, base.To)
				require(!named || l.Delay == nil || *l.Delay >= base.Delay, "it makes a link faster")
			}
			l.From, l.To, l.Both, l.Reset, l.Cut, l.Delay = nil, nil, false, false, nil, nil
			require(reflect.ValueOf(l).IsZero(), "it changes a link in another way")
		default:
			require(st.Vote != nil || len(st.DoubleSpend) > 0, "it has a step that no power gives")
		}
	}
	require(cuts <= o.MaxPartitions, "it cuts too often")
	require(!cut && down == 0, "it leaves a link cut or a node down")
}

func TestAttacksAreValidAndUseOnlyThePowersGiven(t *testing.T) {
	networks := []string{
		"", "nodes.count=2", "nodes.count=9 topology.kind=star", "nodes.count=70 links.delay=0ms", "nodes.weights=[5,0,2,1] topology.kind=line",
		"nodes.count=7 zones.names=[eu,us] zones.delays=[[5ms,90ms],[70ms,5ms]] protocol.issuance=periodic protocol.rate=0.5",
		`nodes.count=12 timeline=[{"link":{"from":"n3","to":"n9","delay":"1s"}}] adversary.strategy=spam adversary.weight=0.1`,
		"protocol.confirmation=certified", "nodes.count=3 protocol.confirmation=certified protocol.epoch=1s",
	}
	trials := 100
	if testing.Short() {
		trials = len(networks)
	}
	for seed := range uint64(trials) {
		r := rand.New(rand.NewPCG(seed, 0))
		o := Options{Scenario: network(t, networks[int(seed)%len(networks)]), Goal: Goals[r.IntN(2)]}
		for len(o.Powers) == 0 {
			o.Powers = slices.DeleteFunc(slices.Clone(Powers), func(Power) bool { return r.IntN(2) == 0 })
		}
		if o.Has(Delay) {
			o.MaxDelay = time.Millisecond << r.IntN(16)
		}
		if o.Has(Partition) {
			o.MaxPartitions = 1 + r.IntN(3)
		}
		if o.Goal == Liveness {
			o.Hold = time.Second << r.IntN(10)
		}
		o, err := o.Resolve()
		if err != nil {
			t.Fatal(err)
		}
		g := attack.NewGenerator(attack.NewSpace(o.Scenario, o.limits()), seed, 0)
		a := g.Random()
		for range 12 {
			a.Waits = o.Goal == Safety && r.IntN(4) == 0
			checkPowers(t, o, reread(t, g.Scenario(a)))
			a = g.Mutate(g.Mutate(g.Mutate(a)))
		}
	}
}
