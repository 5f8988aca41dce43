package record

import (
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// Offer says that a transaction is about to be submitted. Submitted must follow.
// One that is offered to several nodes counts once, with the first answer.
func (r *Record) Offer(node int, signed *ledger.Transaction, now clock.Time) {
	tx := r.learn(node, signed, now)
	if tx.outcome != "" || tx.Accepted {
		return
	}
	tx.outcome = pending
	r.counts.Submitted++
	r.counts.Unanswered++
}

const pending runtime.Outcome = "pending"

// Submitted takes in the outcome of an Offer.
func (r *Record) Submitted(s runtime.Submission) {
	tx := r.byID[s.Transaction.ID()]
	if tx == nil || tx.outcome != pending {
		return
	}
	tx.outcome, tx.Since = s.Outcome, s.At
	r.fixSince(tx)
	switch {
	case s.Outcome == runtime.Accepted || tx.inNetwork:
		r.accept(tx)
	case s.Outcome == runtime.Refused:
		r.counts.Unanswered--
		r.counts.Refused++
		r.drop(tx)
	}
}

// accept counts a transaction as accepted. A node that puts a transaction in a
// block has accepted it, whatever it answered.
func (r *Record) accept(tx *Transaction) {
	if tx.Accepted {
		return
	}
	tx.Accepted = true
	r.enter(tx)
	r.counts.Accepted++
	if tx.outcome == "" {
		r.counts.Submitted++
	} else {
		r.counts.Unanswered--
	}
}

// ConfirmedSomewhere counts the transactions that at least one honest node has confirmed.
func (r *Record) ConfirmedSomewhere() int { return r.confirmedSomewhere }
