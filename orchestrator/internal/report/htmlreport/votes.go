package htmlreport

import (
	"cmp"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// A choice is a spend's index in its conflict, or else none or both.
type choice int

const (
	none choice = -1
	// A block that supports both of two rivals is invalid, so it is not a vote.
	both choice = -2
)

func (c choice) with(other choice) choice {
	switch {
	case c == none:
		return other
	case other == none || other == c:
		return c
	}
	return both
}

// vote is a node's change of sides.
type vote struct {
	at       float64
	node     int
	from, to choice
}

// cones finds the spend of one conflict that is in a block's voting cone.
type cones struct {
	blocks, carriers map[digest.ID]*tangle.Block
	// known holds the answers for blocks and for transactions.
	known map[digest.ID]choice
}

func newCones(blocks []*tangle.Block) *cones {
	c := &cones{blocks: map[digest.ID]*tangle.Block{}, carriers: map[digest.ID]*tangle.Block{}}
	for _, b := range blocks {
		c.blocks[b.ID()] = b
		if tx := b.Transaction; tx != nil {
			if first := c.carriers[tx.ID()]; first == nil || b.IssuedAt < first.IssuedAt {
				c.carriers[tx.ID()] = b
			}
		}
	}
	return c
}

func (c *cones) ofTransaction(id digest.ID) choice {
	found, ok := c.known[id]
	if ok {
		return found
	}
	if found = none; c.carriers[id] != nil {
		for _, in := range c.carriers[id].Transaction.Inputs {
			found = found.with(c.ofTransaction(in.Transaction))
		}
	}
	c.known[id] = found
	return found
}

func (c *cones) ofPayload(b *tangle.Block) choice {
	if b == nil || b.Transaction == nil {
		return none
	}
	return c.ofTransaction(b.Transaction.ID())
}

func (c *cones) ofBlock(b *tangle.Block) choice {
	if b == nil {
		return none
	}
	found, ok := c.known[b.ID()]
	if ok {
		return found
	}
	found = c.ofPayload(b)
	for _, ref := range b.BlockRefs {
		found = found.with(c.ofBlock(c.blocks[ref]))
	}
	for _, ref := range b.TransactionRefs {
		found = found.with(c.ofPayload(c.blocks[ref]))
	}
	c.known[b.ID()] = found
	return found
}

// votes returns every change of sides in a conflict, by time. Of a node's
// blocks that vote on it, the one with the highest sequence number counts.
func (c *cones) votes(r *result.Result, blocks []*tangle.Block, spends []digest.ID) []vote {
	return c.votesBy(r, blocks, spends, func(b *tangle.Block) int { return b.Issuer })
}

// votesBy is votes for any division of the blocks among nodes.
func (c *cones) votesBy(r *result.Result, blocks []*tangle.Block, spends []digest.ID, nodeOf func(*tangle.Block) int) (votes []vote) {
	c.known = map[digest.ID]choice{}
	for i, id := range spends {
		c.known[id] = choice(i)
	}
	latest := map[int]*tangle.Block{}
	byTime := func(a, b *tangle.Block) int { return cmp.Compare(a.IssuedAt, b.IssuedAt) }
	for _, b := range slices.SortedStableFunc(slices.Values(blocks), byTime) {
		to, last := c.ofBlock(b), latest[nodeOf(b)]
		if to < 0 || last != nil && !b.After(last) {
			continue
		}
		latest[nodeOf(b)] = b
		if from := c.ofBlock(last); from != to {
			votes = append(votes, vote{result.Seconds(b.IssuedAt.Sub(r.Origin)), nodeOf(b), from, to})
		}
	}
	return votes
}
