// Package script follows what a timeline's steps refer to: the spends that they have
// made, what the honest nodes make of those, and the conditions that steps wait for.
// It knows no runtime and reads no clock, so a timeline means the same in all of them.
package script

import (
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// Spend is a transaction that a step has made.
type Spend struct {
	Name        scenario.SpendName
	Transaction *ledger.Transaction

	conflict *conflict
	// support is the weight of the honest nodes whose latest vote is for the spend.
	support uint64
	// weights holds the Approval Weight that each node has reported.
	weights   map[int]uint64
	confirmed map[int]bool
	// backs and locks are the most honest weight that has signed one in a single round.
	signers      map[stated]*signers
	backs, locks uint64
	// rounds counts those that have begun since it was made.
	rounds int
}

// conflict holds the spends of one output, in the order in which they were made.
type conflict struct {
	number int
	spends []*Spend
	// votes holds each honest node's latest vote.
	votes             map[int]*Spend
	leading, trailing *Spend
}

// rank finds the two spends with the most support. A tie leaves the lead where it is,
// and gives the second place to the later spend.
func (c *conflict) rank() {
	for _, s := range c.spends {
		if c.leading == nil || s.support > c.leading.support {
			c.leading = s
		}
	}
	c.trailing = nil
	for _, s := range c.spends {
		if s != c.leading && (c.trailing == nil || s.support >= c.trailing.support) {
			c.trailing = s
		}
	}
}

// Spends holds the spends that steps have made.
type Spends struct {
	// weights has the honest nodes' weights.
	weights []uint64
	all     []*Spend
	byID    map[digest.ID]*Spend
	byName  map[scenario.SpendName]*Spend
	ballots ballots
	// round is the latest that an honest node has begun.
	round uint64
	// changed is told of each spend of which something new is known.
	changed func(*Spend)
}

func newSpends(honestWeights []uint64, changed func(*Spend)) *Spends {
	return &Spends{weights: honestWeights, byID: map[digest.ID]*Spend{}, byName: map[scenario.SpendName]*Spend{}, changed: changed}
}

// Add records a spend, which is a rival of the latest one or else of a new output.
func (b *Spends) Add(name scenario.SpendName, tx *ledger.Transaction, rival bool) *Spend {
	s := &Spend{Name: name, Transaction: tx, weights: map[int]uint64{}, confirmed: map[int]bool{}, signers: map[stated]*signers{}}
	switch latest := b.Find(scenario.Latest); {
	case latest == nil:
		s.conflict = &conflict{votes: map[int]*Spend{}}
	case rival:
		s.conflict = latest.conflict
	default:
		s.conflict = &conflict{number: latest.conflict.number + 1, votes: map[int]*Spend{}}
	}
	s.conflict.spends = append(s.conflict.spends, s)
	s.conflict.rank()
	b.all, b.byID[tx.ID()], b.byName[name] = append(b.all, s), s, s
	b.changed(s)
	return s
}

// Find returns the spend that a name stands for now, or nil.
func (b *Spends) Find(name scenario.SpendName) *Spend {
	if len(b.all) == 0 {
		return nil
	}
	switch latest := b.all[len(b.all)-1]; name {
	case scenario.Latest:
		return latest
	case scenario.Leading:
		return latest.conflict.leading
	case scenario.Trailing:
		return latest.conflict.trailing
	}
	return b.byName[name]
}

// Event takes in any host's event.
func (b *Spends) Event(host int, e *event.Event) {
	if e.Kind == event.BlockIssued && e.Block != nil && len(b.all) > 0 {
		b.Issued(host, e.Block)
	}
	if e.Kind == event.Coin && !e.Fallback && host < len(b.weights) {
		b.beginRound(e.Epoch)
	}
	if host >= len(b.weights) || e.Kind != event.Approval && e.Kind != event.TransactionConfirmed {
		return
	}
	if s := b.byID[e.ID]; s != nil {
		s.weights[host] = e.Weight
		if e.Kind == event.TransactionConfirmed {
			s.confirmed[host] = true
		}
		b.changed(s)
	}
}

// Wiped forgets what a node reported before its store was emptied. Its votes still stand.
func (b *Spends) Wiped(host int) {
	for _, s := range b.all {
		if _, reported := s.weights[host]; reported {
			delete(s.weights, host)
			delete(s.confirmed, host)
			b.changed(s)
		}
	}
}
