package estimate

import (
	"encoding/json"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) < 1e-5) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func TestEqualWeightsGiveThePapersFormulas(t *testing.T) {
	p := plantest.New(t, "nodes: {count: 100}\ntopology: {kind: complete}\nlinks: {delay: 100ms}\nload: {tps: 0}")
	m := newModel(p)
	tips, _ := m.tips()
	bound, _ := m.confirmation()
	near(t, "tips", tips, 8*100*0.1/7)
	near(t, "witness weight", m.witnessWeight(0.5), 1-math.Exp(-0.5))
	near(t, "confirmation", bound, 0.1*math.Log(10)/math.Log(8)+math.Log(3))
}

func TestDelayFollowsTheQuickestPathsFromTheIssuers(t *testing.T) {
	for yaml, want := range map[string]float64{
		"nodes: {count: 1}": 0,
		// The ends are 1.5 hops from the others, and the middle 1.
		"nodes: {weights: [1, 2, 1]}\ntopology: {kind: line}": 0.05 * 1.25,
		// Between n1 and n3 the way round n2 is quicker.
		"nodes: {count: 3}\ntopology: {kind: complete}\nzones: {names: [a, b, c], delays: [[0s, 1s, 9s], [1s, 0s, 1s], [9s, 1s, 0s]]}": 4.0 / 3,
		// Sampled issuers: all are alike on a ring.
		"nodes: {count: 1999}\ntopology: {kind: ring}": 0.05 * 500,
	} {
		near(t, yaml, newModel(plantest.New(t, yaml+"\nload: {tps: 0}")).h, want)
	}
}

func TestUndefinedFiguresAreNull(t *testing.T) {
	for yaml, hasTips := range map[string]bool{"protocol: {parents: 1}": false, "protocol: {threshold: 1}": true} {
		e := NewMeter(plantest.New(t, yaml), 0).Estimates(result.Latency{})
		if _, err := json.Marshal(e); err != nil || (e.Tips.Paper != nil) != hasTips || e.Confirmation != (result.Comparison{}) || e.Tips.Measured != nil {
			t.Errorf("%s: %+v, %v", yaml, e, err)
		}
	}
}

func TestCaveats(t *testing.T) {
	p := plantest.New(t, "protocol: {issuance: periodic}\nlinks: {loss: 1%}\ntimeline: [{at: 1s, kill: n1}]")
	if got := NewMeter(p, 0).caveats(); len(got) != 3 || len(NewMeter(plantest.New(t, "{}"), 0).caveats()) != 0 {
		t.Errorf("caveats %q", got)
	}
}

// chain has four nodes take turns, every 100 ms, to reference the block two back.
func chain(p *plan.Plan) (blocks []*tangle.Block) {
	for i := range 101 {
		c := tangle.Content{Issuer: i % 4, Seq: uint64(i + 1), IssuedAt: clock.Time(i) * clock.Time(100*time.Millisecond)}
		if i >= 2 {
			c.TransactionRefs = []digest.ID{blocks[i-2].ID()}
		}
		blocks = append(blocks, tangle.Sign(p.Network.ID, p.Hosts[c.Issuer].Key, c))
	}
	return blocks
}

func TestMeasurementsOfAKnownTangle(t *testing.T) {
	p := plantest.New(t, "nodes: {count: 4}\ntopology: {kind: complete}\nduration: 10s\nprotocol: {rate: 10}\nload: {tps: 0}")
	m := NewMeter(p, 0)
	for _, b := range slices.Backward(chain(p)) {
		m.Issued(b)
	}
	for m.NextLook() != clock.Never {
		m.Look(func(node int, _ digest.ID) (uint64, bool) { return 3, node != 0 })
	}
	e := m.Estimates(result.Latency{})
	near(t, "tips", *e.Tips.Measured, 1.99) // two, but one for the first 100 ms
	if e.Samples <= 64 || len(e.WitnessWeight) < minPoints {
		t.Fatalf("%d samples, %d ages", e.Samples, len(e.WitnessWeight))
	}
	for _, g := range e.WitnessWeight {
		// The issuer at once, and the only other node on its strand after 200 ms.
		want := 0.25
		if g.Age >= 0.2 {
			want = 0.5
		}
		near(t, "omniscient", g.Omniscient, want)
		near(t, "seen", *g.Seen, 0.75)
	}
}
