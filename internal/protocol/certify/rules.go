// Package certify is the confirmation rule with two rounds of statements and no leader.
//
// A node backs a transaction in a round. Backs from the threshold's weight are a
// certificate. A node that holds one locks the transaction in that round, and locks from
// the threshold's weight confirm it. Round 0 has no clock, and each verified value of
// the beacon begins a later one.
//
// Safety rests on this file alone. It holds under any delays, clocks and beacon while the
// faulty weight is below twice the threshold minus 1. The other files count statements,
// and choose what to state so that conflicts get decided.
package certify

import "github.com/tanglenet/tanglenet/internal/protocol/tangle"

// Round is 0, or the number of an epoch.
type Round int64

// None comes before all rounds.
const None Round = -1

// Standing is what one node has stated and knows about one transaction.
type Standing struct {
	// Backed and Locked are the latest rounds in which the node stated that, and
	// Certified the latest for which it holds a certificate.
	Backed, Locked, Certified Round
	// Dead says that the node has confirmed a rival of it, or of one of its ancestors.
	Dead bool
}

// Unstated is the standing of a transaction that is new.
func Unstated() Standing { return Standing{Backed: None, Locked: None, Certified: None} }

// Stated notes one of the node's own statements. A restart calls it with those in the
// stored blocks, so a node remembers all that anyone has heard from it.
func (x *Standing) Stated(kind tangle.StatementKind, r Round) {
	if kind == tangle.Back {
		x.Backed = max(x.Backed, r)
	} else {
		x.Locked = max(x.Locked, r)
	}
}

// Forgotten is the standing of dead transactions that have left memory, given the latest
// round in which the node backed one. Their other inputs may be unspent, and a back of a
// rival in that round would look like proof that the node is faulty.
func Forgotten(backed Round) Standing {
	return Standing{Backed: backed, Locked: None, Certified: None, Dead: true}
}

// MayBack reports whether the node may back x in round r. If only a certificate for x
// allows that, it returns the certificate's round, which the statement must cite.
func MayBack(x Standing, rivals []Standing, r Round) (cites Round, ok bool) {
	if x.Dead {
		return 0, false
	}
	for _, rival := range rivals {
		// Only one of two rivals gets the node's back in a round. Only the latest back is
		// remembered, so the rounds before it are closed too.
		if rival.Backed >= r {
			return 0, false
		}
		// A lock holds until its transaction is dead.
		if rival.Locked == None || rival.Dead {
			continue
		}
		// Only a certificate from a later round releases it before that.
		if x.Certified <= rival.Locked || x.Certified >= r {
			return 0, false
		}
		cites = x.Certified
	}
	return cites, true
}

// MayLock reports whether the node may lock x in a round for which it holds a certificate.
func MayLock(x Standing, rivals []Standing, r Round) bool {
	for _, rival := range rivals {
		// That back could be part of a later certificate, which the lock cannot stop.
		if rival.Backed > r {
			return false
		}
	}
	return !x.Dead
}
