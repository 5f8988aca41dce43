package check

import (
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

func newCertifiedWorld(t *testing.T) *world {
	w := newWorldUnder(t, confirm.Certified{})
	w.Network.Confirmation = network.Certified
	return w
}

func (w *world) state(st tangle.Statement, nodes []int) {
	for _, node := range nodes {
		w.nonce++
		w.issue(tangle.Sign(w.Network.ID, w.plan.Hosts[node].Key, tangle.Content{Issuer: node, Seq: w.nonce, Statements: []tangle.Statement{st}}))
	}
}

func (w *world) back(tx *ledger.Transaction, round, cites uint64, nodes ...int) {
	w.state(tangle.Statement{Kind: tangle.Back, Round: round, Cites: cites, Transaction: tx.ID()}, nodes)
}

func (w *world) lock(tx *ledger.Transaction, round uint64, nodes ...int) {
	w.state(tangle.Statement{Kind: tangle.Lock, Round: round, Transaction: tx.ID()}, nodes)
}

// count has n1 confirm on the locks of n1 and n2.
func (w *world) count(tx *ledger.Transaction, round uint64) {
	w.emit(0, event.Event{Kind: event.TransactionConfirmed, ID: tx.ID(), Round: round, Voters: []byte{0b011}})
}

// decide has n1 confirm by the rules.
func (w *world) decide(tx *ledger.Transaction, round uint64) {
	w.back(tx, round, 0, 0, 1)
	w.lock(tx, round, 0, 1)
	w.count(tx, round)
}

// pass shows that these nodes' streams go on.
func (w *world) pass(nodes ...int) {
	w.now = w.now.Add(time.Minute)
	for _, node := range nodes {
		w.emit(node, event.Event{Kind: event.Coin})
	}
}

func TestStatementsAreAudited(t *testing.T) {
	type tx = *ledger.Transaction
	locked := func(w *world, x tx, round uint64) {
		w.back(x, round, 0, 0, 1)
		w.lock(x, round, 0)
	}
	for name, c := range map[string]struct {
		play func(w *world, x, y tx)
		kind result.ProblemKind
		want string
	}{
		"a decision":                        {func(w *world, x, y tx) { w.back(y, 0, 0, 2); w.decide(x, 0) }, "", ""},
		"a change of mind in a later round": {func(w *world, x, y tx) { w.back(y, 0, 0, 0); w.decide(x, 5) }, "", ""},
		"two backs":                         {func(w *world, x, y tx) { w.back(x, 5, 0, 1); w.back(y, 5, 0, 1) }, result.BrokenRule, "n2 backed both"},
		"two backs around a wipe":           {func(w *world, x, y tx) { w.back(x, 0, 0, 1); w.wipe(1); w.back(y, 0, 0, 1) }, "", ""},
		"a lock with no certificate":        {func(w *world, x, _ tx) { w.back(x, 0, 0, 0); w.lock(x, 0, 0) }, result.BrokenRule, "had no certificate"},
		"a lock on a certificate of false citations": {func(w *world, x, _ tx) {
			w.back(x, 5, 0, 0)
			w.back(x, 5, 3, 1)
			w.lock(x, 5, 0)
		}, result.BrokenRule, "had no certificate"},
		"a lock after a later back":                {func(w *world, x, y tx) { w.back(y, 5, 0, 0); locked(w, x, 0) }, result.BrokenRule, "nothing had released"},
		"a back against a lock":                    {func(w *world, x, y tx) { locked(w, x, 0); w.back(y, 5, 0, 0) }, result.BrokenRule, "nothing had released"},
		"a lock that a later certificate releases": {func(w *world, x, y tx) { locked(w, x, 0); w.back(y, 4, 0, 1, 2); w.back(y, 5, 4, 0) }, "", ""},
		"a lock and an earlier certificate": {func(w *world, x, y tx) {
			w.back(y, 3, 0, 1, 2)
			locked(w, x, 4)
			w.back(y, 5, 3, 0)
		}, result.BrokenRule, "nothing had released"},
		"a false citation":          {func(w *world, x, y tx) { locked(w, x, 0); w.back(y, 5, 4, 0) }, result.BrokenRule, "cited round 4"},
		"a lock that nobody signed": {func(w *world, x, _ tx) { locked(w, x, 0); w.count(x, 0) }, result.BelowThreshold, "n2 did not sign"},
		"locks of two rounds":       {func(w *world, x, _ tx) { locked(w, x, 0); w.back(x, 5, 0, 0, 1); w.lock(x, 5, 1); w.count(x, 5) }, result.BelowThreshold, "n1 did not sign in round 5"},
		"a child before its parent": {func(w *world, x, _ tx) { w.decide(w.submit(0, x), 0); w.decide(x, 0) }, result.BrokenRule, "before its parent"},
	} {
		w := newCertifiedWorld(t)
		c.play(w, w.submit(0, nil), w.submit(1, nil))
		w.pass(0, 1, 2)
		w.integrity.auditStatements()
		problems := w.integrity.Problems()
		wantProblem(t, name, problems[:min(len(problems), 1)], c.kind, c.want)
	}
}

func TestOnlyDeathReleasesALockWithoutACertificate(t *testing.T) {
	for want, diesFirst := range map[string]bool{"": true, "nothing had released": false} {
		w := newCertifiedWorld(t)
		first := w.submit(0, nil)
		w.decide(first, 0)
		// x spends the outputs of two transactions, and has a rival on each.
		other := w.offer(0, runtime.Accepted, ledger.Sign(w.Network.ID, 0, []ledger.Spend{w.plan.Funds.Load.Spend(1)}, first.Outputs))
		w.decide(other, 0)
		x, y, z := w.submit(0, first, other), w.submit(1, first), w.submit(1, other)
		w.back(x, 0, 0, 0, 2)
		w.lock(x, 0, 0)
		w.back(z, 3, 0, 1, 2)
		w.lock(z, 3, 1, 2)
		kill := func() {
			w.emit(0, event.Event{Kind: event.TransactionConfirmed, ID: z.ID(), Round: 3, Voters: []byte{0b110}})
		}
		if diesFirst {
			kill()
		}
		w.back(y, 4, 0, 0)
		kill()
		w.pass(0, 1, 2)
		w.integrity.auditStatements()
		wantProblem(t, "a lock on a spend with two inputs", w.integrity.Problems(), result.BrokenRule, want)
	}
}

func TestNobodyIsBlamedForEventsThatMayBeMissing(t *testing.T) {
	w := newCertifiedWorld(t)
	x := w.submit(0, nil)
	w.back(x, 0, 0, 0)
	w.lock(x, 0, 0)
	w.count(x, 0)
	w.pass(0, 2)
	w.integrity.auditStatements()
	wantProblem(t, "n2 was killed before its events left", w.integrity.Problems(), "", "")
}

func TestATransactionIsAuditedBeforeItIsForgotten(t *testing.T) {
	w := newCertifiedWorld(t)
	var tx *ledger.Transaction
	for i := range 30 {
		tx = w.submit(0, tx)
		if w.back(tx, 0, 0, 0); i != 1 {
			w.back(tx, 0, 0, 1)
		}
		w.lock(tx, 0, 0, 1)
		w.confirm(tx, 0, 1, 2)
		w.pass(0, 1, 2)
	}
	wantProblem(t, "an old lock", w.integrity.Problems()[:1], result.BrokenRule, "had no certificate")
}
