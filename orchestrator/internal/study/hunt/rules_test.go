package hunt

import (
	"slices"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/attack"
)

// smallCertified is the least network on which two quorums can share one honest node.
const smallCertified = "protocol.confirmation=certified nodes.count=3 topology.kind=complete protocol.issuance=eager protocol.rate=3 protocol.epoch=10s"

func TestBreaksTheMarginRuleWithNoWeight(t *testing.T) {
	mustFind(t, Options{Scenario: network(t, "protocol.confirmation=margin"), Runs: 40, FirstFind: true})
}

func TestBreaksCertifiedAboveAThird(t *testing.T) {
	found, r := mustFind(t, Options{Scenario: network(t, "protocol.confirmation=certified"), Powers: Powers, Weight: attack.Share(36, 100), Runs: 40, FirstFind: true})
	for _, side := range r.Safety.Violations[0].Sides {
		if !slices.Contains(side.Supporters, "a1") || found.Weight <= 1.0/3 || found.Peaks[1] < 2.0/3 {
			t.Errorf("%v locked a side in %+v", side.Supporters, found.Run)
		}
	}
}

func TestDoesNotBreakCertifiedBelowAThird(t *testing.T) {
	out := mustHunt(t, Options{Scenario: network(t, smallCertified), Powers: Powers, Weight: attack.Share(33, 100), Runs: 200})
	if out.Attack != nil {
		t.Fatalf("it found\n%s", out.Attack.Scenario.YAML())
	}
	// The adversary's locks count for the loser too.
	if !slices.ContainsFunc(out.Runs, func(r Run) bool { return r.Peaks[0] > 2.0/3 && r.Peaks[1] >= 0.33 }) {
		t.Errorf("no run had locks on both spends; the nearest is %+v", out.Closest.Run)
	}
}

func TestAPhaseCanLastIntoTheNextRound(t *testing.T) {
	h, err := newHunter(t.Context(), Options{Scenario: network(t, smallCertified)})
	if err != nil {
		t.Fatal(err)
	}
	a := &attack.Attack{Phases: []attack.Phase{phase("01000"), phase("00100"), phase("01000"), phase("00000")}}
	a.Stretch(0.25)
	a.Phases[0].Round, a.Phases[2].Round = true, true
	if first := h.space.FirstEpoch; first < 9*time.Second || first >= 10*time.Second {
		t.Errorf("the first epoch begins at %v, want just before 10 s", first)
	}
	if into := h.space.LastPhase(a) - h.space.FirstEpoch - 10*time.Second; into < 200*time.Millisecond || into > time.Second {
		t.Errorf("the last phase begins %v into the second round, want time for the coin and the backs, and then for locks", into)
	}
}
