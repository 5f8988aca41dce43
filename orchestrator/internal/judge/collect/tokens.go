package collect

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

// balance checks a committed transaction's amounts. It lives in the transaction's
// record, which stays until each output has been spent, and so needs no other memory.
type balance struct {
	amounts []uint64
	// in sums the inputs found so far, and open counts the rest.
	in   sum
	open int
	// heirs are the committed spends that came before the amounts did.
	heirs []heir
}

type heir struct {
	tx    *Transaction
	input ledger.OutputID
}

// Imbalance is a transaction that made or destroyed tokens, and who confirmed it.
type Imbalance struct {
	Node int
	// What completes "the node confirmed".
	What string
}

// Imbalances returns the first that each node is to blame for.
func (c *Collector) Imbalances() []Imbalance { return c.book.imbalances }

func (c *Collector) learnAmounts(tx *Transaction, signed *ledger.Transaction) {
	tx.amounts, tx.open = make([]uint64, len(signed.Outputs)), len(signed.Inputs)
	for i, out := range signed.Outputs {
		tx.amounts[i] = out.Amount
	}
	for _, h := range tx.heirs {
		c.credit(h.tx, h.input, tx)
	}
	tx.heirs = nil
}

// credit counts one input of a committed transaction. The parent is nil for the genesis.
func (c *Collector) credit(tx *Transaction, input ledger.OutputID, parent *Transaction) {
	amount, exists := uint64(0), false
	switch index := int(input.Index); {
	case parent == nil:
		amount, exists = c.granted(index)
	case parent.amounts == nil:
		parent.heirs = append(parent.heirs, heir{tx, input})
		return
	case index < len(parent.amounts):
		amount, exists = parent.amounts[index], true
	}
	if !exists {
		c.unbalanced(tx, fmt.Sprintf("spends the output %d that %s does not have", input.Index, input.Transaction.Short()))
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
		c.unbalanced(tx, fmt.Sprintf("turns %v tokens into %v", tx.in, out))
	}
}

func (c *Collector) granted(index int) (amount uint64, exists bool) {
	for _, grant := range c.Network.Genesis {
		if index -= grant.Count; index < 0 {
			return grant.Amount, true
		}
	}
	return 0, false
}

func (c *Collector) unbalanced(tx *Transaction, how string) {
	first := tx.Commitment
	if slices.ContainsFunc(c.book.imbalances, func(i Imbalance) bool { return i.Node == first.Node }) {
		return
	}
	what := fmt.Sprintf("transaction %s, which %s", tx.ID.Short(), how)
	if first.Confirmed != tx.ID {
		what = "a descendant of " + what
	}
	c.book.imbalances = append(c.book.imbalances, Imbalance{first.Node, what})
}
