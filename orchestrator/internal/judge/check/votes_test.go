package check

import (
	"slices"
	"testing"

	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

func TestVotesAreAudited(t *testing.T) {
	for name, c := range map[string]struct {
		voters  byte
		rival   uint64
		restart bool
		want    []result.ProblemKind
	}{
		"two of three":                {0b011, 1, false, nil},
		"one of three":                {0b100, 1, false, []result.ProblemKind{result.BelowThreshold}},
		"a voter that does not exist": {0b1001, 1, false, []result.ProblemKind{result.BelowThreshold}},
		"a vote that was not revoked": {0b011, 2, false, []result.ProblemKind{result.CountedTwice}},
		"a weight of an earlier life": {0b011, 2, true, nil},
	} {
		w := newWorld(t)
		x, y := w.submit(0, nil), w.submit(1, nil)
		w.emit(0, event.Event{Kind: event.Approval, ID: y.ID(), Weight: c.rival})
		if c.restart {
			w.emit(0, event.Event{Kind: event.Started})
		}
		w.emit(0, event.Event{Kind: event.Approval, ID: x.ID(), Weight: 2})
		w.emit(0, event.Event{Kind: event.TransactionConfirmed, ID: x.ID(), Voters: []byte{c.voters}})
		var got []result.ProblemKind
		for _, p := range w.integrity.Problems() {
			got = append(got, p.Kind)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: problems %v, want %v", name, got, c.want)
		}
	}
}

func TestHonestNodesMakeNoInvalidBlock(t *testing.T) {
	w := newWorld(t)
	w.integrity.Finish(runtime.Final{Nodes: []runtime.FinalNode{
		{Status: &view.Status{}}, {Status: &view.Status{Counts: view.Counts{InvalidBlocks: 1}}}, {Status: &view.Status{}},
	}})
	if p := w.integrity.Problems(); len(p) != 1 || p[0].Kind != result.InvalidBlock || p[0].Node != "n2" {
		t.Errorf("problems %v, want an invalid block at n2", p)
	}
}

// lead is a rule that wants one more unit of weight than the paper's for each that a rival has.
type lead struct{ confirm.Approval }

func (lead) Name() string { return "lead" }

func (l lead) Required(p confirm.Params, rival uint64) uint64 {
	return l.Approval.Required(p, 0) + rival
}

// anyVote is a rule for which one vote is enough.
type anyVote struct{ confirm.Approval }

func (anyVote) Required(confirm.Params, uint64) uint64 { return 1 }

func TestTheRuleSaysWhatMayBeConfirmed(t *testing.T) {
	for name, c := range map[string]struct {
		rule   confirm.Rule
		voters byte
		rival  uint64
		want   string
	}{
		"the paper's rule ignores a rival": {confirm.Approval{}, 0b011, 1, ""},
		"a stricter rule, no rival votes":  {lead{}, 0b011, 0, ""},
		"a stricter rule, a rival vote":    {lead{}, 0b011, 1, "weight 2 in 3, but the lead rule requires 3"},
		"a laxer rule":                     {anyVote{}, 0b001, 0, ""},
	} {
		w := newWorldUnder(t, c.rule)
		x, y := w.submit(0, nil), w.submit(1, nil)
		w.emit(0, event.Event{Kind: event.Approval, ID: y.ID(), Weight: c.rival})
		w.emit(0, event.Event{Kind: event.TransactionConfirmed, ID: x.ID(), Voters: []byte{c.voters}})
		wantProblem(t, name, w.integrity.Problems(), result.BelowThreshold, c.want)
	}
}
