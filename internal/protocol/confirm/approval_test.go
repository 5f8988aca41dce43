package confirm

import (
	"math/rand/v2"
	"testing"

	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

func params(numerator, denominator, total uint64) Params {
	return Params{network.Threshold{Numerator: numerator, Denominator: denominator}, total}
}

func TestApprovalRequiresTheThresholdRoundedUp(t *testing.T) {
	for p, want := range map[Params]uint64{
		params(2, 3, 3):                      2,
		params(2, 3, 4):                      3,
		params(2, 3, 100):                    67,
		params(1, 1, 7):                      7,
		params(3, 4, network.MaxTotalWeight): 3 << 51,
	} {
		for _, rival := range []uint64{0, 1} {
			if got := (Approval{}).Required(p, rival); got != want {
				t.Errorf("%+v with a rival of weight %d requires %d, want %d", p, rival, got, want)
			}
		}
	}
}

func TestNodesAndChecksAgreeOnTheQuorum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		denominator := 1 + random.Uint64()>>(1+random.IntN(63))
		p := params(denominator-random.Uint64N((denominator+1)/2), denominator, 1+random.Uint64N(network.MaxTotalWeight))
		if checks, nodes := (Approval{}).Required(p, 0), p.Threshold.Of(p.TotalWeight); checks != nodes {
			t.Fatalf("%+v: the checks require %d, and the nodes %d", p, checks, nodes)
		}
	}
}

func TestApprovalToleratesLessThanThePapersBound(t *testing.T) {
	for p, bound := range map[Params]uint64{
		params(2, 3, 600):  100, // θ - 1/2
		params(3, 4, 600):  150, // both
		params(9, 10, 600): 60,  // 1 - θ
	} {
		if rule := (Approval{}); !rule.Tolerates(p, bound-1) || rule.Tolerates(p, bound) {
			t.Errorf("%+v: the least weight that is not tolerated should be %d", p, bound)
		}
	}
}
