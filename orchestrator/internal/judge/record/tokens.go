package record

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
)

// sum adds amounts without overflow.
type sum struct{ high, low uint64 }

func (s *sum) add(amount uint64) {
	var carry uint64
	s.low, carry = bits.Add64(s.low, amount, 0)
	s.high += carry
}

func (s sum) String() string {
	if s.high > 0 {
		return "2^64 or more"
	}
	return fmt.Sprint(s.low)
}

// balance checks that a committed transaction's inputs and outputs hold the same amount.
// A Transaction is kept until all its outputs are spent, so its spends always find the amounts.
type balance struct {
	amounts []uint64
	// in sums the inputs found so far, and open counts the rest.
	in   sum
	open int
	// waiting holds the committed spends of its outputs that arrived before amounts was known.
	waiting []waitingSpend
}

type waitingSpend struct {
	tx    *Transaction
	input ledger.OutputID
}

// Imbalance is a transaction that made or destroyed tokens, and who confirmed it.
type Imbalance struct {
	Node int
	// What describes the transaction, in words that follow "the node confirmed".
	What string
}

// Imbalances returns, for each node, the first imbalance that it was the first to confirm.
func (r *Record) Imbalances() []Imbalance { return r.imbalances }

func (r *Record) learnAmounts(tx *Transaction, signed *ledger.Transaction) {
	tx.amounts, tx.open = make([]uint64, len(signed.Outputs)), len(signed.Inputs)
	for i, out := range signed.Outputs {
		tx.amounts[i] = out.Amount
	}
	for _, h := range tx.waiting {
		r.credit(h.tx, h.input, tx)
	}
	tx.waiting = nil
}

// credit counts one input of a committed transaction. The parent is nil for the genesis.
func (r *Record) credit(tx *Transaction, input ledger.OutputID, parent *Transaction) {
	amount, exists := uint64(0), false
	switch index := int(input.Index); {
	case parent == nil:
		amount, exists = r.granted(index)
	case parent.amounts == nil:
		parent.waiting = append(parent.waiting, waitingSpend{tx, input})
		return
	case index < len(parent.amounts):
		amount, exists = parent.amounts[index], true
	}
	if !exists {
		r.unbalanced(tx, fmt.Sprintf("spends the output %d that %s does not have", input.Index, input.Transaction.Short()))
		return
	}
	tx.in.add(amount)
	if tx.open--; tx.open > 0 {
		return
	}
	var out sum
	for _, amount := range tx.amounts {
		out.add(amount)
	}
	if out != tx.in {
		r.unbalanced(tx, fmt.Sprintf("turns %v tokens into %v", tx.in, out))
	}
}

func (r *Record) granted(index int) (amount uint64, exists bool) {
	for _, grant := range r.Network.Genesis {
		if index -= grant.Count; index < 0 {
			return grant.Amount, true
		}
	}
	return 0, false
}

func (r *Record) unbalanced(tx *Transaction, how string) {
	first := tx.Commitment
	if slices.ContainsFunc(r.imbalances, func(i Imbalance) bool { return i.Node == first.Node }) {
		return
	}
	what := fmt.Sprintf("transaction %s, which %s", tx.ID.Short(), how)
	if first.Confirmed != tx.ID {
		what = "a descendant of " + what
	}
	r.imbalances = append(r.imbalances, Imbalance{first.Node, what})
}
