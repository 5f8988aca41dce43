package check

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

func wantProblem(t *testing.T, name string, got []result.Problem, kind result.ProblemKind, text string) {
	t.Helper()
	if text == "" && len(got) > 0 || text != "" && (len(got) != 1 || got[0].Kind != kind || !strings.Contains(got[0].Message, text)) {
		t.Errorf("%s: got %+v, want %q", name, got, text)
	}
}

// pay spends outputs into the given amounts.
func (w *world) pay(inputs []ledger.OutputID, amounts ...uint64) *ledger.Transaction {
	var spends []ledger.Spend
	for _, in := range inputs {
		spends = append(spends, ledger.Spend{Output: in, Key: w.plan.Funds.Manual.Key})
	}
	var outputs []ledger.Output
	for _, amount := range amounts {
		outputs = append(outputs, ledger.Output{Amount: amount})
	}
	return ledger.Sign(w.Network.ID, 0, spends, outputs)
}

func TestTokensAreConserved(t *testing.T) {
	for name, c := range map[string]struct {
		spends  []int
		amounts []uint64
		want    string
	}{
		"balanced":       {[]int{0, 1}, []uint64{5, 25}, ""},
		"minted":         {[]int{0, 1}, []uint64{31}, "turns 30 tokens into 31"},
		"burnt":          {[]int{1}, []uint64{19}, "turns 20 tokens into 19"},
		"wrapped around": {[]int{0}, []uint64{math.MaxUint64, 11}, "turns 10 tokens into 2^64 or more"},
		"no such output": {[]int{3}, []uint64{1}, "spends the output 3 that"},
		"counted twice":  {[]int{0, 0}, []uint64{20}, "spends one output twice"},
	} {
		for _, parentLast := range []bool{false, true} {
			w := newWorld(t)
			fund := w.plan.Funds.Manual
			parent := w.pay([]ledger.OutputID{fund.Spend(0).Output}, 10, 20, fund.Amount-30)
			var inputs []ledger.OutputID
			for _, index := range c.spends {
				inputs = append(inputs, parent.OutputID(index))
			}
			tx := w.pay(inputs, c.amounts...)
			if !parentLast {
				w.issue(w.block(0, parent))
			}
			w.issue(w.block(1, tx))
			wantProblem(t, name+", unconfirmed", w.integrity.Problems(), "", "")
			w.confirm(tx, 2)
			w.issue(w.block(0, parent))
			wantProblem(t, name, w.problems(), result.TokensNotConserved, c.want)
		}
	}
}

func TestTokensAreCheckedAfterOldTransactionsAreForgotten(t *testing.T) {
	w := newWorld(t)
	txs := w.chain(0, 1, 2)
	wantProblem(t, "sound", w.problems(), "", "")
	w.confirm(w.offer(0, runtime.Accepted, w.pay([]ledger.OutputID{txs[len(txs)-1].OutputID(0)}, 1)), 1)
	wantProblem(t, "unsound", w.problems(), result.TokensNotConserved, "n2 confirmed transaction")
}

func TestConfirmationsOutliveARestart(t *testing.T) {
	for name, c := range map[string]struct {
		want   string
		script func(w *world, tx *ledger.Transaction)
	}{
		"kept":  {"", func(w *world, tx *ledger.Transaction) { w.emit(1, event.Event{Kind: event.Started, ID: tx.ID()}) }},
		"wiped": {"", func(w *world, tx *ledger.Transaction) { w.wipe(1); w.confirm(tx, 1) }},
		"a restart heard of after the wipe": {"", func(w *world, tx *ledger.Transaction) {
			w.integrity.Wiped(1)
			w.emit(1, event.Event{Kind: event.Started, ID: tx.ID()})
			w.seq[1] = 0
			w.emit(1, event.Event{Kind: event.Started})
		}},
		// The final digest is right again, so digest_mismatch cannot see this.
		"lost and confirmed again": {"n2 restarted", func(w *world, tx *ledger.Transaction) {
			w.emit(1, event.Event{Kind: event.Started})
			w.confirm(tx, 1)
		}},
	} {
		w := newWorld(t)
		tx := w.submit(0, nil)
		w.confirm(tx, 0, 1, 2)
		c.script(w, tx)
		wantProblem(t, name, w.problems(), result.ConfirmationLost, c.want)
	}
}

func TestLostBlockConfirmationIsFound(t *testing.T) {
	for held, want := range []string{"reported 1 confirmations of blocks, but holds only 0", ""} {
		w := newWorld(t)
		w.emit(0, event.Event{Kind: event.BlockConfirmed, ID: w.issue(w.block(0, nil))})
		w.integrity.Finish(runtime.Final{Nodes: []runtime.FinalNode{
			{Status: &view.Status{Counts: view.Counts{ConfirmedBlocks: uint64(held)}}, LastEvent: 2},
			{Status: &view.Status{}}, {Status: &view.Status{}},
		}})
		wantProblem(t, "blocks", w.integrity.Problems(), result.ConfirmationLost, want)
	}
}

func TestSequenceNumberReusedAfterARestart(t *testing.T) {
	for name, want := range map[string]string{"restart": "n1 signed sequence number 1 after 1", "wipe": ""} {
		w := newWorld(t)
		w.issue(w.block(0, nil))
		if w.nonce = 0; name == "wipe" {
			w.wipe(0) // a repeat is then for the peers to report
		} else {
			w.emit(0, event.Event{Kind: event.Started})
		}
		w.issue(w.block(0, nil))
		wantProblem(t, name, w.problems(), result.Equivocation, want)
	}
}

func TestLedgersAgree(t *testing.T) {
	const margin = 5 * time.Second
	follow := func(w *world, d time.Duration) {
		w.now = w.now.Add(d)
		w.BlockConfirmed(2, w.now)
	}
	for name, c := range map[string]struct {
		want   string
		calm   time.Duration
		script func(w *world, tx *ledger.Transaction)
	}{
		"left behind":         {"the ledgers of n3 and n1 differ", 0, func(w *world, _ *ledger.Transaction) { follow(w, 2*margin) }},
		"in mid-confirmation": {"", 0, func(w *world, _ *ledger.Transaction) { follow(w, margin/2) }},
		"only just healed":    {"", 2 * margin, func(w *world, _ *ledger.Transaction) { follow(w, 2*margin) }},
		"catching up":         {"", 0, func(w *world, _ *ledger.Transaction) { follow(w, 2*margin); w.wipe(2) }},
		"down":                {"", 0, func(w *world, _ *ledger.Transaction) { follow(w, 2*margin); w.SetRunning(2, false) }},
		"equal":               {"", 0, func(w *world, tx *ledger.Transaction) { follow(w, 2*margin); w.confirm(tx, 2) }},
	} {
		w := newWorld(t)
		tx := w.submit(0, nil)
		w.confirm(tx, 0, 1)
		c.script(w, tx)
		wantProblem(t, name, Ledgers(w.Record, w.Origin.Add(c.calm), margin), result.LedgersDiffer, c.want)
	}
}
