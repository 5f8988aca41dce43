package engine

import (
	"iter"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Status sums up the node.
func (e *Engine) Status() Status {
	totals, counts := &e.state.Totals, e.counts
	counts.Blocks, counts.ConfirmedBlocks = uint64(e.state.Tangle.Next()), totals.ConfirmedBlocks
	counts.Transactions, counts.ConfirmedTransactions = totals.Transactions, totals.ConfirmedTransactions
	counts.Conflicts, counts.DoubleConfirmations = totals.Conflicts, totals.DoubleConfirmations
	peers := make([]string, len(e.peers))
	for i, peer := range e.peers {
		peers[i] = e.network.Nodes[peer].Name
	}
	return Status{
		Node:         e.network.Nodes[e.self].Name,
		Network:      e.network.ID,
		Weight:       e.network.Weights[e.self],
		TotalWeight:  e.network.TotalWeight,
		Quorum:       e.network.Quorum,
		Synced:       e.syncer.synced,
		Peers:        peers,
		Seq:          e.inventory.highest(e.self),
		Tips:         e.Tips(),
		Waiting:      len(e.buffer.waiting),
		Queued:       len(e.scheduler.queued),
		Settled:      uint64(e.state.Tangle.First()),
		LedgerDigest: totals.Digest.Sum(),
		Counts:       counts,
	}
}

// Tips counts the tips within the preferred reality.
func (e *Engine) Tips() int { return e.state.Tips() }

// WitnessWeight returns that of a solid block in memory.
func (e *Engine) WitnessWeight(id digest.ID) (uint64, bool) {
	position, ok := e.state.Tangle.Position(id)
	if !ok {
		return 0, false
	}
	return e.state.Tangle.WitnessWeight(position), true
}

// Block looks up a solid block.
func (e *Engine) Block(id digest.ID) (BlockView, bool) {
	if position, ok := e.state.Tangle.Position(id); ok {
		return e.blockInMemory(position), true
	}
	record, fact, ok := e.history.record(makeKey(blockKey, id, 0))
	if !ok {
		return BlockView{}, false
	}
	view := e.blockView(tangle.Solid{Block: record.Block, SolidAt: record.SolidAt})
	view.Confirmed, view.Liked, view.Settled = fact&flagConfirmed != 0, fact&flagLost == 0, true
	return view, true
}

// RecentBlocks returns at most limit of the newest solid blocks in memory, parents first.
func (e *Engine) RecentBlocks(limit int) []BlockView {
	t := e.state.Tangle
	views := []BlockView{}
	for position := max(t.First(), t.Next()-limit); position < t.Next(); position++ {
		views = append(views, e.blockInMemory(position))
	}
	return views
}

func (e *Engine) blockInMemory(position int) BlockView {
	t, branch := e.state.Tangle, e.state.VotingBranch(position)
	view := e.blockView(t.At(position))
	view.WitnessWeight, view.Confirmed = t.WitnessWeight(position), t.Confirmed(position)
	view.Branch, view.Liked = sortedIDs(e.state.Ledger.Members(branch)), e.state.Ledger.Liked(branch)
	return view
}

func (e *Engine) blockView(b tangle.Solid) BlockView {
	view := BlockView{
		ID: b.ID(), Issuer: e.network.Nodes[b.Issuer].Name, Seq: b.Seq, IssuedAt: b.IssuedAt, SolidAt: b.SolidAt,
		BlockRefs:       append([]digest.ID{}, b.BlockRefs...),
		TransactionRefs: append([]digest.ID{}, b.TransactionRefs...),
		Branch:          []digest.ID{},
	}
	if b.Transaction != nil {
		view.Transaction = new(b.Transaction.ID())
	}
	return view
}

// Transaction looks up a booked transaction.
func (e *Engine) Transaction(id digest.ID) (TransactionView, bool) {
	source, _ := e.state.Ledger.Source(id)
	if entry := source.Entry; entry != nil {
		return TransactionView{
			Transaction: entry.Transaction, Block: e.carrierOf(source),
			ApprovalWeight: e.state.ApprovalWeight(entry), Supporters: e.state.Supporters(entry),
			Confirmed: entry.Confirmed, Conflict: entry.Conflict != nil,
			Branch: sortedIDs(e.state.Ledger.Members(entry.Branch)), Liked: e.state.Ledger.Liked(entry.Branch),
		}, true
	}
	settled := source.Settled
	if settled.Transaction == nil {
		return TransactionView{}, false
	}
	return TransactionView{
		Transaction: settled.Transaction, Block: settled.Carrier, Supporters: []string{}, Branch: []digest.ID{},
		Confirmed: !settled.Lost, Conflict: settled.Conflict, Liked: !settled.Lost, Settled: true,
	}, true
}

// Output looks up an output of the genesis or of a booked transaction. Its
// spenders leave out those that have lost and settled.
func (e *Engine) Output(id ledger.OutputID) (OutputView, bool) {
	l := e.state.Ledger
	source, ok := l.Source(id.Transaction)
	if !ok {
		return OutputView{}, false
	}
	view := OutputView{OutputID: id, Confirmed: !source.Settled.Lost, Spenders: []digest.ID{}}
	if view.Output, ok = l.Output(source, id.Index); !ok {
		return OutputView{}, false
	}
	if source.Entry != nil {
		view.Confirmed = source.Entry.Confirmed
	} else if spender, spent := e.history.Spender(id); spent {
		view.Spenders = append(view.Spenders, spender)
	}
	for _, spender := range l.Spenders(id) {
		view.Spenders = append(view.Spenders, spender.ID())
	}
	return view, true
}

// Conflicts lists the conflicts in memory, in the order of their booking.
func (e *Engine) Conflicts() []ConflictView {
	l := e.state.Ledger
	views := []ConflictView{}
	for _, c := range slices.SortedFunc(l.Conflicts(), func(a, b *ledger.Conflict) int { return a.Position - b.Position }) {
		views = append(views, ConflictView{
			ID: c.ID(), Since: c.Since, ApprovalWeight: c.Weight, Supporters: e.state.Supporters(c.Entry),
			Confirmed: c.Confirmed, Liked: c.Liked, Rivals: sortedIDs(l.Rivals(c)), Parents: sortedIDs(l.Parents(c)),
		})
	}
	return views
}

func sortedIDs(conflicts iter.Seq[*ledger.Conflict]) []digest.ID {
	ids := []digest.ID{}
	for c := range conflicts {
		ids = append(ids, c.ID())
	}
	slices.SortFunc(ids, digest.Compare)
	return ids
}
