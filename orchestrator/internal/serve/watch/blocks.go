package watch

import (
	"cmp"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/record"
)

// keptBlocks is how many of the newest blocks are kept, and shownBlocks how many
// of those a View has.
const keptBlocks, shownBlocks = 2048, 400

type block struct {
	id digest.ID
	at clock.Time
	// signed is nil while the block is known only from a confirmation.
	signed    *tangle.Block
	confirmed record.Set
	// branch has the slots of the spends in its voting cone, and payload those in
	// its transaction's ledger cone.
	branch, payload uint64
}

// window holds the newest blocks.
type window struct {
	honest int
	// queue is in the order in which the blocks became known.
	queue []*block
	// byID has the blocks, and carriers the latest block of each transaction.
	byID, carriers map[digest.ID]*block
	// horizon is the latest time of issue among the blocks that were dropped.
	horizon clock.Time
}

func newWindow(honest int) window {
	return window{honest: honest, byID: map[digest.ID]*block{}, carriers: map[digest.ID]*block{}}
}

func (w *window) add(id digest.ID, at clock.Time) *block {
	if len(w.queue) == keptBlocks {
		old := w.queue[0]
		w.queue[0], w.queue = nil, w.queue[1:]
		delete(w.byID, old.id)
		// Only a signed block has its true time of issue.
		if old.signed != nil {
			w.horizon = max(w.horizon, old.at)
			if tx := old.signed.Transaction; tx != nil && w.carriers[tx.ID()] == old {
				delete(w.carriers, tx.ID())
			}
		}
	}
	b := &block{id: id, at: at, confirmed: record.NewSet(w.honest)}
	w.queue, w.byID[id] = append(w.queue, b), b
	return b
}

func (w *window) issued(signed *tangle.Block) *block {
	b := w.byID[signed.ID()]
	if b == nil {
		b = w.add(signed.ID(), signed.IssuedAt)
	}
	b.signed, b.at = signed, signed.IssuedAt
	if tx := signed.Transaction; tx != nil {
		w.carriers[tx.ID()] = b
	}
	return b
}

func (w *window) confirmed(node int, e *event.Event) {
	b := w.byID[e.ID]
	if b == nil {
		// A node that catches up must not push the newest blocks out with old ones.
		if min(e.IssuedAt, e.SolidAt) <= w.horizon {
			return
		}
		b = w.add(e.ID, e.IssuedAt)
	}
	b.confirmed.Add(node)
}

// byTime returns the signed blocks, parents first.
func (w *window) byTime() []*block {
	list := slices.DeleteFunc(slices.Clone(w.queue), func(b *block) bool { return b.signed == nil })
	slices.SortStableFunc(list, func(a, b *block) int { return cmp.Compare(a.at, b.at) })
	return list
}

// markVotes works out which of the followed spends a block votes for.
func (w *Watcher) markVotes(b *block) {
	if len(w.spends.byID) == 0 {
		return
	}
	if tx := b.signed.Transaction; tx != nil {
		b.payload |= w.spends.bit(tx.ID())
		for _, in := range tx.Inputs {
			b.payload |= w.spends.bit(in.Transaction)
			if carrier := w.blocks.carriers[in.Transaction]; carrier != nil {
				b.payload |= carrier.payload
			}
		}
	}
	branch := b.payload
	for _, ref := range b.signed.BlockRefs {
		if parent := w.blocks.byID[ref]; parent != nil {
			branch |= parent.branch
		}
	}
	for _, ref := range b.signed.TransactionRefs {
		if parent := w.blocks.byID[ref]; parent != nil {
			branch |= parent.payload
		}
	}
	w.spends.voted(b.signed.Issuer, branch&^b.branch)
	b.branch |= branch
}

// markAllVotes corrects the blocks that became known before a parent or before a conflict.
func (w *Watcher) markAllVotes() {
	if len(w.spends.byID) > 0 {
		for _, b := range w.blocks.byTime() {
			w.markVotes(b)
		}
	}
}

// Block is a block as the page draws it.
type Block struct {
	ID     string  `json:"id"`
	At     float64 `json:"at"`
	Issuer int     `json:"issuer"`
	// Parents are indexes in the same list.
	Parents []int `json:"parents,omitempty"`
	// Votes has the Slot of each spend in its voting cone.
	Votes []int `json:"votes,omitempty"`
	// Confirmed counts honest nodes, and Everywhere says that all running ones are among them.
	Confirmed  int  `json:"confirmed,omitempty"`
	Everywhere bool `json:"everywhere,omitempty"`
}

func (w *Watcher) viewBlocks() (list []Block) {
	places := make(map[digest.ID]int, shownBlocks)
	for i, b := range last(w.blocks.byTime(), shownBlocks) {
		w.markVotes(b)
		shown := Block{
			ID: b.id.Short(), At: b.at.Sub(w.result.Origin).Seconds(), Issuer: b.signed.Issuer,
			Votes:     slices.Collect(record.Set{b.branch}.All),
			Confirmed: b.confirmed.Len(), Everywhere: b.confirmed.Covers(w.running),
		}
		for _, ref := range slices.Concat(b.signed.BlockRefs, b.signed.TransactionRefs) {
			if place, ok := places[ref]; ok {
				shown.Parents = append(shown.Parents, place)
			}
		}
		list, places[b.id] = append(list, shown), i
	}
	return list
}
