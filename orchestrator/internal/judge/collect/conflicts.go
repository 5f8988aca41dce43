package collect

import (
	"cmp"
	"iter"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// enter lists a transaction among the spends of its inputs. Conflicts come from
// here alone, never from a node's word.
func (c *Collector) enter(tx *Transaction) {
	if tx.live {
		return
	}
	tx.live = true
	for _, in := range tx.Inputs {
		out := c.book.spends[in]
		if out == nil {
			out = &Output{ID: in}
			c.book.spends[in] = out
		}
		if out.Spends = append(out.Spends, tx); len(out.Spends) == 2 {
			c.book.contested = append(c.book.contested, out)
		}
	}
}

// commitInputs hands a new Commitment down to the ancestors: whoever confirms a
// transaction stands for its whole ledger cone. An ancestor that is not known
// yet passes it on when it is learned.
func (c *Collector) commitInputs(first *Transaction) {
	for stack := []*Transaction{first}; len(stack) > 0; {
		tx := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		c.enter(tx)
		if tx.ofLoad {
			c.book.retiring = append(c.book.retiring, tx)
		}
		if len(tx.Inputs) == 0 {
			c.unbalanced(tx, "has no input")
		}
		for i, in := range tx.Inputs {
			if slices.Contains(tx.Inputs[:i], in) {
				c.unbalanced(tx, "spends one output twice")
			}
			out := c.book.spends[in]
			out.committed++
			c.book.unsafe = c.book.unsafe || out.committed > 1
			if in.Transaction == c.Network.GenesisTransaction {
				c.credit(tx, in, nil)
				continue
			}
			parent := c.record(in.Transaction)
			c.credit(tx, in, parent)
			parent.Fresh = true
			if out.committed == 1 {
				parent.unspent--
			}
			if parent.Commitment == nil {
				parent.Commitment = tx.Commitment
				if parent.Inputs != nil {
					stack = append(stack, parent)
				}
			}
		}
	}
}

// Safe reports whether no output has two spends with a Commitment.
func (c *Collector) Safe() bool { return !c.book.unsafe }

// Contested reports whether the transaction shares an input with another.
func (c *Collector) Contested(tx *Transaction) bool {
	for _, in := range tx.Inputs {
		if out := c.book.spends[in]; tx.live && out != nil && len(out.Spends) > 1 {
			return true
		}
	}
	return false
}

// InConflict reports whether the transaction with this ID is in the network
// beside a rival.
func (c *Collector) InConflict(id digest.ID) bool {
	tx := c.book.byID[id]
	return tx != nil && c.Contested(tx)
}

// Rivals yields the other spends of the inputs of the transaction with this ID.
func (c *Collector) Rivals(id digest.ID) iter.Seq[digest.ID] {
	return func(yield func(digest.ID) bool) {
		if !c.InConflict(id) {
			return
		}
		for _, in := range c.book.byID[id].Inputs {
			for _, tx := range c.book.spends[in].Spends {
				if tx.ID != id && !yield(tx.ID) {
					return
				}
			}
		}
	}
}

// Conflicts returns the outputs that have several spends, in the order of their
// creation, with the spends sorted by time. Of outputs with the very same
// spends only the first is listed.
func (c *Collector) Conflicts() []Output {
	var outs []Output
	seen := map[string]bool{}
	for _, out := range c.book.contested {
		spends := slices.SortedStableFunc(slices.Values(out.Spends), func(a, b *Transaction) int {
			return cmp.Compare(a.Since, b.Since)
		})
		var key []byte
		for _, tx := range spends {
			key = append(key, tx.ID[:]...)
		}
		if !seen[string(key)] {
			seen[string(key)] = true
			outs = append(outs, Output{ID: out.ID, Spends: spends})
		}
	}
	slices.SortStableFunc(outs, func(a, b Output) int { return cmp.Compare(a.Spends[1].Since, b.Spends[1].Since) })
	return outs
}

// Lost returns the transactions that have a rival with a Commitment, and all
// their descendants.
func (c *Collector) Lost() map[*Transaction]bool {
	lost := map[*Transaction]bool{}
	var stack []*Transaction
	add := func(tx *Transaction) {
		if !lost[tx] {
			lost[tx], stack = true, append(stack, tx)
		}
	}
	for _, out := range c.book.contested {
		for _, tx := range out.Spends {
			if out.committed > 1 || out.committed == 1 && tx.Commitment == nil {
				add(tx)
			}
		}
	}
	for len(stack) > 0 {
		tx := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for index := range tx.outputs {
			if out := c.book.spends[ledger.OutputID{Transaction: tx.ID, Index: uint16(index)}]; out != nil {
				for _, child := range out.Spends {
					add(child)
				}
			}
		}
	}
	return lost
}

func (c *Collector) opined(node int, e *event.Event) {
	tx := c.book.byID[e.ID]
	if tx == nil {
		return
	}
	if tx.liked == nil {
		tx.liked = NewSet(c.Honest)
	}
	if tx.liked.Remove(node); e.Liked {
		tx.liked.Add(node)
	}
}

func (c *Collector) abandoned(out Output) bool {
	for _, tx := range out.Spends {
		beaten := slices.ContainsFunc(out.Spends, func(rival *Transaction) bool { return rival != tx && rival.Commitment != nil })
		for node := range tx.liked.All {
			if beaten && c.Running.Has(node) {
				return true
			}
		}
	}
	return false
}

func (c *Collector) conflicts() []result.Conflict {
	list, lost := []result.Conflict{}, c.Lost()
	for _, out := range c.Conflicts() {
		created := out.Spends[1].Since
		conflict := result.Conflict{Output: out.ID, Created: c.Seconds(created), Moot: true}
		var winner *Transaction
		for _, tx := range out.Spends {
			conflict.Spends = append(conflict.Spends, tx.ID)
			conflict.Moot = conflict.Moot && lost[tx] && tx.Commitment == nil
			if tx.InTime.Covers(c.Running) && (winner == nil || tx.last < winner.last) {
				winner = tx
			}
		}
		if conflict.Abandoned = winner == nil && c.abandoned(out); winner != nil {
			conflict.Winner = new(winner.ID)
			conflict.ConsensusSeconds = new(result.Seconds(max(winner.last.Sub(created), 0)))
		}
		list = append(list, conflict)
	}
	return list
}
