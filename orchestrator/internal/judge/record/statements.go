package record

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Round holds what was signed on one transaction in one round of the certified rule, and
// what honest nodes made of it. Its sets have room for the adversary's nodes too.
type Round struct {
	// Backs holds the nodes that backed the transaction and cited nothing, and Locks those that locked it.
	Backs, Locks Set
	// Later lists the backs of a round after 0, with those that cite a certificate.
	Later []Back
	// FirstLock is the earliest lock by an honest node, or nil.
	FirstLock *Act
	// Confirmations lists the honest nodes' confirmations in this round. It leaves out one
	// that counts only locks which the record or an earlier confirmation has shown.
	Confirmations []Commitment
}

// Act is the moment at which a node did something.
type Act struct {
	Node int
	At   clock.Time
}

// Back is a back with the round that it cites, or 0.
type Back struct {
	Act
	Cites uint64
}

// Find returns the transaction with an ID, or nil if it is unknown or forgotten.
func (r *Record) Find(id digest.ID) *Transaction { return r.byID[id] }

// OnForget has the record show each transaction to a function just before it forgets it.
func (r *Record) OnForget(last func(*Transaction)) { r.onForget = last }

func (r *Record) round(tx *Transaction, number uint64) *Round {
	round := tx.Rounds[number]
	if round == nil {
		if tx.Rounds == nil {
			tx.Rounds = map[uint64]*Round{}
		}
		round = &Round{Backs: NewSet(len(r.Network.Nodes)), Locks: NewSet(len(r.Network.Nodes))}
		tx.Rounds[number] = round
	}
	return round
}

// stated takes in the statements of a block that was issued at the given true time.
func (r *Record) stated(b *tangle.Block, at clock.Time) {
	if b.Issuer >= len(r.Network.Nodes) {
		return
	}
	for _, st := range b.Statements {
		round := r.round(r.transaction(st.Transaction), st.Round)
		if st.Kind == tangle.Lock {
			round.Locks.Add(b.Issuer)
			if b.Issuer < r.Honest && (round.FirstLock == nil || at < round.FirstLock.At) {
				round.FirstLock = &Act{b.Issuer, at}
			}
			continue
		}
		if st.Cites == 0 {
			round.Backs.Add(b.Issuer)
		}
		if st.Round > 0 {
			round.Later = append(round.Later, Back{Act{b.Issuer, at}, st.Cites})
		}
	}
}

// confirmedOnLocks notes the locks that a node says it has counted.
func (r *Record) confirmedOnLocks(tx *Transaction, node int, e *event.Event) {
	round := r.round(tx, e.Round)
	news := len(round.Confirmations) == 0
	for voter := range event.Voting(e.Voters) {
		news = news || voter < len(r.Network.Nodes) && !round.Locks.Has(voter) && !round.counted(voter)
	}
	if news {
		round.Confirmations = append(round.Confirmations, Commitment{Node: node, At: e.Time, Confirmed: e.ID, Voters: slices.Clone(e.Voters)})
	}
}

func (round *Round) counted(voter int) bool {
	for _, c := range round.Confirmations {
		if voter/8 < len(c.Voters) && c.Voters[voter/8]>>(voter%8)&1 == 1 {
			return true
		}
	}
	return false
}
