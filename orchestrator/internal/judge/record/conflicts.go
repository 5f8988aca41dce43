package record

import (
	"cmp"
	"iter"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// enter lists a transaction among the spends of its inputs. The record finds conflicts
// this way itself, and never takes a node's word for one.
func (r *Record) enter(tx *Transaction) {
	if tx.inNetwork {
		return
	}
	tx.inNetwork = true
	for _, in := range tx.Inputs {
		out := r.spends[in]
		if out == nil {
			out = &Output{ID: in}
			r.spends[in] = out
		}
		if out.Spends = append(out.Spends, tx); len(out.Spends) == 2 {
			r.contested = append(r.contested, out)
		}
	}
}

// commitInputs gives a new Commitment to the transaction's ancestors, because
// confirming a transaction implies confirming its whole past cone in the ledger. For
// an ancestor whose inputs are not known yet, learn continues the walk later.
func (r *Record) commitInputs(first *Transaction) {
	for stack := []*Transaction{first}; len(stack) > 0; {
		tx := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		r.enter(tx)
		if tx.fromLoad {
			r.prunable = append(r.prunable, tx)
		}
		if len(tx.Inputs) == 0 {
			r.unbalanced(tx, "has no input")
		}
		for i, in := range tx.Inputs {
			if slices.Contains(tx.Inputs[:i], in) {
				r.unbalanced(tx, "spends one output twice")
			}
			out := r.spends[in]
			out.committed++
			r.unsafe = r.unsafe || out.committed > 1
			if in.Transaction == r.Network.GenesisTransaction {
				r.credit(tx, in, nil)
				continue
			}
			parent := r.transaction(in.Transaction)
			r.credit(tx, in, parent)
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
func (r *Record) Safe() bool { return !r.unsafe }

// Contested reports whether the transaction shares an input with another.
func (r *Record) Contested(tx *Transaction) bool {
	for _, in := range tx.Inputs {
		if out := r.spends[in]; tx.inNetwork && out != nil && len(out.Spends) > 1 {
			return true
		}
	}
	return false
}

// InConflict reports whether the transaction with this ID is in the network
// beside a rival.
func (r *Record) InConflict(id digest.ID) bool {
	tx := r.byID[id]
	return tx != nil && r.Contested(tx)
}

// Rivals yields the other spends of the inputs of the transaction with this ID.
func (r *Record) Rivals(id digest.ID) iter.Seq[digest.ID] {
	return func(yield func(digest.ID) bool) {
		if !r.InConflict(id) {
			return
		}
		for _, in := range r.byID[id].Inputs {
			for _, tx := range r.spends[in].Spends {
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
func (r *Record) Conflicts() []Output {
	var outs []Output
	seen := map[string]bool{}
	for _, out := range r.contested {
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

// Lost returns the transactions that have a rival with a Commitment, and all their
// descendants. After a fork, the one spend that all running nodes confirmed is not lost.
func (r *Record) Lost() map[*Transaction]bool {
	return r.losers(func(out *Output, tx *Transaction) bool {
		if out.committed > 1 {
			return !r.agreed(tx) || r.rivalAgreed(out, tx)
		}
		return out.committed == 1 && tx.Commitment == nil
	})
}

// Beaten returns the transactions that have a rival which all running nodes confirmed,
// and all their descendants. After a fork, some of them have a Commitment.
func (r *Record) Beaten() map[*Transaction]bool { return r.losers(r.rivalAgreed) }

func (r *Record) agreed(tx *Transaction) bool {
	return tx.Commitment != nil && tx.InTime.Covers(r.Counted())
}

func (r *Record) rivalAgreed(out *Output, tx *Transaction) bool {
	return out.committed > 0 && slices.ContainsFunc(out.Spends, func(rival *Transaction) bool { return rival != tx && r.agreed(rival) })
}

// losers returns the spends that lose a conflict, and all their descendants.
func (r *Record) losers(loses func(*Output, *Transaction) bool) map[*Transaction]bool {
	lost := map[*Transaction]bool{}
	var stack []*Transaction
	add := func(tx *Transaction) {
		if !lost[tx] {
			lost[tx], stack = true, append(stack, tx)
		}
	}
	for _, out := range r.contested {
		for _, tx := range out.Spends {
			if loses(out, tx) {
				add(tx)
			}
		}
	}
	for len(stack) > 0 {
		tx := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for index := range tx.outputs {
			if out := r.spends[ledger.OutputID{Transaction: tx.ID, Index: uint16(index)}]; out != nil {
				for _, child := range out.Spends {
					add(child)
				}
			}
		}
	}
	return lost
}

func (r *Record) opinion(node int, e *event.Event) {
	tx := r.byID[e.ID]
	if tx == nil {
		return
	}
	if tx.liked == nil {
		tx.liked = NewSet(r.Honest)
	}
	if tx.liked.Remove(node); e.Liked {
		tx.liked.Add(node)
	}
}

// abandoned reports whether a running node still likes a spend although a rival has a Commitment.
func (r *Record) abandoned(out Output) bool {
	for _, tx := range out.Spends {
		beaten := slices.ContainsFunc(out.Spends, func(rival *Transaction) bool { return rival != tx && rival.Commitment != nil })
		for node := range tx.liked.All {
			if beaten && r.Running.Has(node) {
				return true
			}
		}
	}
	return false
}

// RoundOf returns the round of a confirmation, or nil if the rule has no rounds.
func (r *Record) RoundOf(c *Commitment) *uint64 {
	if c == nil || r.Network.Confirmation != network.Certified {
		return nil
	}
	return new(c.Round)
}

// Outcomes says how each conflict ended.
func (r *Record) Outcomes() []result.Conflict {
	list, lost := []result.Conflict{}, r.Lost()
	for _, out := range r.Conflicts() {
		created := out.Spends[1].Since
		conflict := result.Conflict{Output: out.ID, Created: r.Seconds(created), Moot: true}
		var winner *Transaction
		for _, tx := range out.Spends {
			conflict.Spends = append(conflict.Spends, tx.ID)
			conflict.Moot = conflict.Moot && lost[tx] && tx.Commitment == nil
			if tx.InTime.Covers(r.Counted()) && (winner == nil || tx.last < winner.last) {
				winner = tx
			}
		}
		if conflict.Abandoned = winner == nil && r.abandoned(out); winner != nil {
			conflict.Winner, conflict.Round = new(winner.ID), r.RoundOf(winner.Commitment)
			conflict.ConsensusSeconds = new(result.Seconds(max(winner.last.Sub(created), 0)))
		}
		list = append(list, conflict)
	}
	return list
}
