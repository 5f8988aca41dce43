package view

import (
	"cmp"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/certify"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
)

// MaxRounds is how many of a transaction's rounds a view shows.
const MaxRounds = 16

// rounds keeps the heaviest rounds, so that a flood of rounds hides none that matters.
func (r *Reader) rounds(id digest.ID, named bool) (rounds []Round) {
	if r.state.Certify == nil {
		return nil
	}
	tallies := r.state.Certify.Tallies(id)
	slices.SortFunc(tallies, func(a, b *certify.Tally) int {
		return cmp.Or(cmp.Compare(b.Locks.Weight+b.Backs.Weight, a.Locks.Weight+a.Backs.Weight), cmp.Compare(b.Round, a.Round))
	})
	for _, t := range tallies[:min(len(tallies), MaxRounds)] {
		round := Round{Round: uint64(t.Round), BackWeight: t.Backs.Weight, LockWeight: t.Locks.Weight}
		if named {
			round.Backers, round.Lockers = r.names(t.Backs), r.names(t.Locks)
		}
		rounds = append(rounds, round)
	}
	slices.SortFunc(rounds, func(a, b Round) int { return cmp.Compare(a.Round, b.Round) })
	return rounds
}

func (r *Reader) names(s certify.Signers) []string {
	return append([]string{}, r.network.Names(event.Voting(s.Voters))...)
}

// Leading returns the round that came closest to confirming: by locks, then by backs, and
// then the latest. Without rounds, it returns an empty round 0.
func Leading(rounds []Round) Round {
	if len(rounds) == 0 {
		return Round{}
	}
	return slices.MaxFunc(rounds, func(a, b Round) int {
		return cmp.Or(cmp.Compare(a.LockWeight, b.LockWeight), cmp.Compare(a.BackWeight, b.BackWeight), cmp.Compare(a.Round, b.Round))
	})
}

func (r *Reader) certified() *Certified {
	c := r.state.Certify
	if c == nil {
		return nil
	}
	return &Certified{uint64(c.Round()), c.Counts.Made, c.Counts.Counted, c.Counts.Certificates}
}
