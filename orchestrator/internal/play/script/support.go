package script

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// keptBallots is the least number of recent blocks whose votes are remembered.
const keptBallots = 1 << 16

// ballot is what a block votes for.
type ballot struct {
	// votes has an entry, which may be nil, for each conflict by its number. Blocks share
	// the slice, so it never changes.
	votes   []*Spend
	carries *Spend
}

// with returns the ballot with a vote for s, unless it has one in that conflict.
func (b ballot) with(s *Spend) ballot {
	if s == nil || s.conflict.number < len(b.votes) && b.votes[s.conflict.number] != nil {
		return b
	}
	votes := make([]*Spend, max(len(b.votes), s.conflict.number+1))
	copy(votes, b.votes)
	votes[s.conflict.number] = s
	return ballot{votes, b.carries}
}

// ballots holds two generations of blocks, so that the oldest can be dropped together.
type ballots struct{ young, old map[digest.ID]ballot }

func (m *ballots) get(id digest.ID) ballot {
	if b, ok := m.young[id]; ok {
		return b
	}
	return m.old[id]
}

func (m *ballots) put(id digest.ID, b ballot) {
	if m.young == nil || len(m.young) >= keptBallots {
		m.old, m.young = m.young, map[digest.ID]ballot{}
	}
	m.young[id] = b
}

// Issued reads a block's votes from its references. A node's opinions would not do,
// because it reports none until it knows of a rival. If a real node's block is reported
// before its parents, the vote counts only from that node's next block.
func (b *Spends) Issued(host int, block *tangle.Block) {
	var cast ballot
	if tx := block.Transaction; tx != nil {
		cast.carries = b.byID[tx.ID()]
		cast = cast.with(cast.carries)
	}
	for _, id := range block.TransactionRefs {
		cast = cast.with(b.ballots.get(id).carries)
	}
	for _, id := range block.BlockRefs {
		if parent := b.ballots.get(id).votes; cast.votes == nil {
			cast.votes = parent
		} else if !slices.Equal(parent, cast.votes) {
			for _, s := range parent {
				cast = cast.with(s)
			}
		}
	}
	if cast.votes != nil {
		b.ballots.put(block.ID(), cast)
	}
	if host < len(b.weights) {
		for _, s := range cast.votes {
			b.count(host, s)
		}
		b.countStatements(host, block.Statements)
	}
}

// count moves a node's weight to the spend that it has voted for, if there is one.
func (b *Spends) count(node int, s *Spend) {
	if s == nil || s.conflict.votes[node] == s {
		return
	}
	before := s.conflict.votes[node]
	if before != nil {
		before.support -= b.weights[node]
	}
	s.conflict.votes[node], s.support = s, s.support+b.weights[node]
	s.conflict.rank()
	if before != nil {
		b.changed(before)
	}
	b.changed(s)
}
