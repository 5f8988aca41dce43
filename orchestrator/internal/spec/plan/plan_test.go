package plan

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

func mustPlan(t *testing.T, yaml string) *Plan {
	t.Helper()
	s, err := scenario.Parse("test.yaml", []byte(yaml), nil)
	if err != nil {
		t.Fatal(err)
	}
	p, err := New(s)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestPlan(t *testing.T) {
	p := mustPlan(t, "nodes: {weights: [3, 1, 1]}\ntopology: {kind: line}")
	if !slices.EqualFunc(p.Hosts, [][]int{{1}, {0, 2}, {1}}, func(h Host, want []int) bool { return slices.Equal(h.Neighbours, want) }) || len(p.Links) != 4 || p.Network.Quorum != 4 {
		t.Errorf("hosts %v, links %v, quorum %d", p.Hosts, p.Links, p.Network.Quorum)
	}
	if p.Hosts[0].Seed == p.Hosts[1].Seed || p.Engine(2).Key.Public() != p.Network.Nodes[2].Key {
		t.Error("each node needs its own seed and its listed key")
	}
	for _, fund := range []Fund{p.Funds.Load, p.Funds.DoubleSpends, p.Funds.Manual, p.Funds.Adversary} {
		for _, i := range []int{0, fund.Count - 1} {
			out := fund.Spend(i).Output
			if grant, _ := p.Network.GenesisGrant(int(out.Index)); grant.Owner != fund.Key.Public() || out.Transaction != p.Network.GenesisTransaction {
				t.Errorf("output %v is not the fund's", out)
			}
		}
	}
}

func TestProtocolReachesTheEngine(t *testing.T) {
	want := engine.DefaultProtocol()
	if got := mustPlan(t, "{}").Engine(0).Protocol; got != want {
		t.Errorf("the defaults are %+v, but the engine's are %+v", got, want)
	}
	want.Issuance, want.Capacity, want.Horizon = engine.Eager, 250, 10*time.Second
	if got := mustPlan(t, "protocol: {issuance: eager, capacity: 250, horizon: 10s}").Engine(0).Protocol; got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestNetworkFollowsTheSeedAndNotTheTimeline(t *testing.T) {
	id := mustPlan(t, "seed: 1").Network.ID
	if mustPlan(t, "name: other\ntimeline: [{at: 1s, double_spend: [n1, n2]}]").Network.ID != id || mustPlan(t, "seed: 2").Network.ID == id {
		t.Error("wrong network ID")
	}
}

func TestWhatCannotRunIsBadInput(t *testing.T) {
	for _, yaml := range []string{"protocol: {srrs: true, epoch: 1500ms}", "adversary: {strategy: bait-and-swap, weight: 0.3}", "adversary: {plugin: ./none}", "adversary: {strategy: silent, options: {start: 1s}}"} {
		s, err := scenario.Parse("test.yaml", []byte(yaml), nil)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := New(s); !errors.As(err, new(*scenario.Error)) || !strings.Contains(err.Error(), "cannot run") {
			t.Errorf("%s: error = %v", yaml, err)
		}
	}
}
