package check

import (
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/record"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// world scripts the events of three nodes. It keeps ten confirmed transactions.
type world struct {
	*record.Record
	plan      *plan.Plan
	integrity *Integrity
	now       clock.Time
	seq       [3]uint64
	nonce     uint64
}

func newWorld(t *testing.T) *world { return newWorldUnder(t, confirm.Approval{}) }

func newWorldUnder(t *testing.T, rule confirm.Rule) *world {
	t.Helper()
	s := scenario.Default()
	s.Nodes.Count, s.Topology.Kind = 3, scenario.Complete
	p, err := plan.New(s)
	if err != nil {
		t.Fatal(err)
	}
	r := record.New(record.Config{
		Network: p.Network, Honest: 3, Confirmation: rule, Deadline: clock.Time(time.Hour),
		LoadKey: p.Funds.Load.Key.Public(), KeepTransactions: 10,
	})
	return &world{Record: r, plan: p, integrity: NewIntegrity(r, r)}
}

func (w *world) emit(node int, e event.Event) {
	w.seq[node]++
	w.now++
	e.Seq, e.Time = w.seq[node], w.now
	w.integrity.Event(node, &e)
}

// sign spends output 0 of each parent, where nil stands for one genesis output.
func (w *world) sign(parents ...*ledger.Transaction) *ledger.Transaction {
	fund := w.plan.Funds.Load
	var spends []ledger.Spend
	var total uint64
	for _, parent := range parents {
		spend, amount := fund.Spend(0), fund.Amount
		if parent != nil {
			spend.Output, amount = parent.OutputID(0), parent.Outputs[0].Amount
		}
		spends, total = append(spends, spend), total+amount
	}
	w.nonce++
	return ledger.Sign(w.Network.ID, w.nonce, spends, []ledger.Output{{Amount: total, Owner: fund.Key.Public()}})
}

func (w *world) offer(node int, outcome runtime.Outcome, tx *ledger.Transaction) *ledger.Transaction {
	w.Offer(node, tx, w.now)
	w.Submitted(runtime.Submission{Node: node, Transaction: tx, At: w.now, Outcome: outcome})
	return tx
}

func (w *world) submit(node int, parents ...*ledger.Transaction) *ledger.Transaction {
	return w.offer(node, runtime.Accepted, w.sign(parents...))
}

func (w *world) block(node int, tx *ledger.Transaction, refs ...digest.ID) *tangle.Block {
	w.nonce++
	return tangle.Sign(w.Network.ID, w.plan.Hosts[node].Key, tangle.Content{Issuer: node, Seq: w.nonce, IssuedAt: w.now, Transaction: tx, BlockRefs: refs})
}

func (w *world) issue(b *tangle.Block) digest.ID {
	w.emit(b.Issuer, event.Event{Kind: event.BlockIssued, ID: b.ID(), Block: b})
	return b.ID()
}

func (w *world) confirm(tx *ledger.Transaction, nodes ...int) {
	for _, node := range nodes {
		w.emit(node, event.Event{Kind: event.TransactionConfirmed, ID: tx.ID()})
	}
}

func (w *world) wipe(node int) {
	w.integrity.Wiped(node)
	w.seq[node] = 0
	w.emit(node, event.Event{Kind: event.Started})
}

// chain has a long line of transfers confirmed by the nodes.
func (w *world) chain(nodes ...int) (txs []*ledger.Transaction) {
	var tx *ledger.Transaction
	for range 100 {
		tx = w.submit(0, tx)
		w.confirm(tx, nodes...)
		txs = append(txs, tx)
	}
	return txs
}

func (w *world) problems() []result.Problem {
	var final runtime.Final
	for node, n := range w.Nodes {
		final.Nodes = append(final.Nodes, runtime.FinalNode{Status: &view.Status{LedgerDigest: n.Ledger.Digest}, LastEvent: w.seq[node]})
	}
	w.integrity.Finish(final)
	return w.integrity.Problems()
}

func TestSafety(t *testing.T) {
	for name, c := range map[string]struct {
		holds  bool
		script func(w *world, x, y *ledger.Transaction)
	}{
		"one winner":         {true, func(w *world, x, _ *ledger.Transaction) { w.confirm(x, 0, 1, 2); w.confirm(w.submit(0, x), 1) }},
		"two nodes":          {false, func(w *world, x, y *ledger.Transaction) { w.confirm(x, 0); w.confirm(y, 1) }},
		"one node, twice":    {false, func(w *world, x, y *ledger.Transaction) { w.confirm(x, 0); w.confirm(y, 0) }},
		"across a wipe":      {false, func(w *world, x, y *ledger.Transaction) { w.confirm(x, 0); w.wipe(0); w.confirm(y, 0) }},
		"after the deadline": {false, func(w *world, x, y *ledger.Transaction) { w.confirm(x, 0); w.now = w.Deadline; w.confirm(y, 1) }},
		"only descendants": {false, func(w *world, x, y *ledger.Transaction) {
			w.confirm(w.submit(0, w.submit(0, x)), 0)
			w.confirm(w.submit(1, y), 1)
		}},
		"confirmed before its ancestor is seen": {false, func(w *world, x, y *ledger.Transaction) {
			child := w.sign(y)
			grandchild := w.sign(child)
			w.confirm(x, 0)
			w.confirm(grandchild, 1)
			w.issue(w.block(2, grandchild))
			w.issue(w.block(2, child))
		}},
		"a refused spend that got in": {false, func(w *world, x, _ *ledger.Transaction) {
			z := w.offer(2, runtime.Refused, w.sign(nil))
			w.issue(w.block(2, z))
			w.confirm(x, 0)
			w.confirm(z, 2)
		}},
	} {
		w := newWorld(t)
		c.script(w, w.submit(0, nil), w.submit(1, nil))
		if s := Safety(w.Record); s.Holds != c.holds || w.Safe() != c.holds || len(w.problems()) > 0 {
			t.Errorf("%s: %+v, problems %v", name, s, w.problems())
		}
	}
}

func TestLiveness(t *testing.T) {
	type counts struct{ unconfirmed, undecided, exempt int }
	passedOn := func(early bool) func(*world) {
		return func(w *world) {
			carrier := w.issue(w.block(0, w.submit(0, nil)))
			vote := w.block(0, nil, carrier)
			blocks := []*tangle.Block{vote, w.block(1, nil, vote.ID())}
			if early {
				blocks[0], blocks[1] = blocks[1], blocks[0]
			}
			w.issue(blocks[0])
			w.issue(blocks[1])
			w.SetRunning(0, false)
		}
	}
	for name, c := range map[string]struct {
		want   counts
		script func(*world)
	}{
		"confirmed":            {counts{}, func(w *world) { w.confirm(w.submit(0, nil), 0, 1, 2) }},
		"one node short":       {counts{unconfirmed: 1}, func(w *world) { w.confirm(w.submit(0, nil), 0, 1) }},
		"that node is down":    {counts{}, func(w *world) { w.confirm(w.submit(0, nil), 0, 1); w.SetRunning(2, false) }},
		"too late":             {counts{unconfirmed: 1}, func(w *world) { tx := w.submit(0, nil); w.now = w.Deadline; w.confirm(tx, 0, 1, 2) }},
		"lost in a wipe":       {counts{unconfirmed: 1}, func(w *world) { w.confirm(w.submit(0, nil), 0, 1, 2); w.wipe(0) }},
		"refused":              {counts{}, func(w *world) { w.offer(0, runtime.Refused, w.sign(nil)) }},
		"unanswered":           {counts{}, func(w *world) { w.offer(0, runtime.Unanswered, w.sign(nil)) }},
		"unanswered but taken": {counts{unconfirmed: 1}, func(w *world) { w.issue(w.block(0, w.offer(0, runtime.Unanswered, w.sign(nil)))) }},
		"from outside":         {counts{unconfirmed: 1}, func(w *world) { w.issue(w.block(0, w.sign(nil))) }},
		"its node stays down":  {counts{exempt: 1}, func(w *world) { w.issue(w.block(0, w.submit(0, nil))); w.SetRunning(0, false) }},
		"its node was wiped":   {counts{exempt: 1}, func(w *world) { w.submit(0, nil); w.wipe(0) }},
		"wiped before":         {counts{unconfirmed: 1}, func(w *world) { w.wipe(0); w.submit(0, nil) }},
		"its node came back":   {counts{unconfirmed: 1}, func(w *world) { w.submit(0, nil); w.SetRunning(0, false); w.SetRunning(0, true) }},
		"passed on":            {counts{unconfirmed: 1}, passedOn(false)},
		"passed on, reordered": {counts{unconfirmed: 1}, passedOn(true)},
		"undecided":            {counts{undecided: 1}, func(w *world) { w.submit(0, nil); w.confirm(w.submit(1, nil), 0, 1) }},
		"child of a loser":     {counts{}, func(w *world) { w.submit(0, w.submit(0, nil)); w.confirm(w.submit(1, nil), 0, 1, 2) }},
		"conflict under a loser": {counts{}, func(w *world) {
			x := w.submit(0, nil)
			w.submit(0, x)
			w.submit(1, x)
			w.confirm(w.submit(1, nil), 0, 1, 2)
		}},
		"split for good": {counts{undecided: 1}, func(w *world) { w.confirm(w.submit(0, nil), 0); w.confirm(w.submit(1, nil), 1, 2) }},
		"agreed after a fork": {counts{}, func(w *world) {
			x := w.submit(0, nil)
			w.confirm(x, 0)
			w.confirm(w.submit(0, x), 0)
			w.submit(1, x)
			w.confirm(w.submit(1, nil), 0, 1, 2)
		}},
		"child of a fork's winner": {counts{unconfirmed: 1}, func(w *world) {
			x, y := w.submit(0, nil), w.submit(1, nil)
			w.confirm(x, 0)
			w.confirm(y, 0, 1, 2)
			w.submit(1, y)
		}},
		"child of a winner": {counts{unconfirmed: 1}, func(w *world) {
			x := w.submit(0, nil)
			w.submit(1, nil)
			w.submit(0, x)
			w.confirm(x, 0, 1, 2)
		}},
	} {
		w := newWorld(t)
		c.script(w)
		l := Liveness(w.Record)
		failures := c.want.unconfirmed + c.want.undecided
		checked := c.want.exempt == 0 && name != "refused" && name != "unanswered"
		if (counts{l.Unconfirmed, l.Undecided, l.Exempt}) != c.want || l.Checked != checked || l.Holds != (checked && failures == 0) || len(l.Examples) != failures {
			t.Errorf("%s: %+v, want %+v", name, l, c.want)
		}
	}
}

func TestForgottenTransactionsAreStillOwed(t *testing.T) {
	for name, fallBehind := range map[string]func(*world) []*ledger.Transaction{
		"wiped": func(w *world) []*ledger.Transaction { defer w.wipe(2); return w.chain(0, 1, 2) },
		"down": func(w *world) []*ledger.Transaction {
			w.SetRunning(2, false)
			defer w.SetRunning(2, true)
			return w.chain(0, 1)
		},
	} {
		for _, honest := range []bool{true, false} {
			w := newWorld(t)
			txs := fallBehind(w)
			kept := 0
			for range w.Transactions {
				kept++
			}
			for _, tx := range txs[1:] {
				w.confirm(tx, 2)
			}
			if l := Liveness(w.Record); kept > 12 || l.Unconfirmed != 1 {
				t.Fatalf("%s: %d transactions kept, liveness %+v", name, kept, l)
			}
			if !honest {
				txs[0] = w.sign(nil)
			}
			w.confirm(txs[0], 2)
			if l, p := Liveness(w.Record), w.problems(); !l.Holds || (len(p) == 0) != honest || w.Counts().Confirmed != 100 {
				t.Errorf("%s, honest %v: liveness %+v, problems %v, counts %+v", name, honest, l, p, w.Counts())
			}
		}
	}
}

func TestUnknownAncestorIsAProblem(t *testing.T) {
	w := newWorld(t)
	w.confirm(w.submit(0, w.sign(nil)), 0)
	if p := w.problems(); len(p) != 1 || p[0].Kind != result.UnknownTransaction {
		t.Errorf("problems = %v", p)
	}
}

func TestStreamRestartsOnlyAfterAWipe(t *testing.T) {
	w := newWorld(t)
	tx := w.submit(0, nil)
	w.emit(0, event.Event{Kind: event.Started})
	w.integrity.Wiped(0)
	w.confirm(tx, 0) // from the old store, delivered late
	if w.integrity.Current() {
		t.Error("an event of the old store counts as the new one's")
	}
	w.seq[0] = 0
	w.emit(0, event.Event{Kind: event.Started})
	if p := w.problems(); len(p) > 0 || w.Nodes[0].Ledger.Count != 0 || !w.integrity.Current() {
		t.Fatalf("problems %v, ledger %+v", p, w.Nodes[0].Ledger)
	}
	w.seq[0] = 0
	w.emit(0, event.Event{Kind: event.Started})
	if p := w.problems(); len(p) != 1 || p[0].Kind != result.StreamGap {
		t.Errorf("problems = %v", p)
	}
}
