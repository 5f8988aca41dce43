package view

import (
	"iter"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Tips counts the tips within the preferred reality.
func (r *Reader) Tips() int { return r.state.Tips() }

// WitnessWeight returns the Witness Weight of a solid block, if it is in memory.
func (r *Reader) WitnessWeight(id digest.ID) (uint64, bool) {
	position, ok := r.state.Tangle.Position(id)
	if !ok {
		return 0, false
	}
	return r.state.Tangle.WitnessWeight(position), true
}

// Block looks up a solid block.
func (r *Reader) Block(id digest.ID) (Block, bool) {
	if position, ok := r.state.Tangle.Position(id); ok {
		return r.blockInMemory(position), true
	}
	settled, ok := r.history.SettledBlock(id)
	if !ok {
		return Block{}, false
	}
	view := r.blockView(settled.Solid)
	view.Confirmed, view.Liked, view.Settled = settled.Confirmed, !settled.Lost, true
	return view, true
}

func (r *Reader) blockInMemory(position int) Block {
	t, branch := r.state.Tangle, r.state.VotingBranch(position)
	view := r.blockView(t.At(position))
	view.WitnessWeight, view.Confirmed = t.WitnessWeight(position), t.Confirmed(position)
	view.Branch, view.Liked = sortedIDs(r.state.Ledger.Members(branch)), r.state.Ledger.Liked(branch)
	return view
}

func (r *Reader) blockView(b tangle.Solid) Block {
	view := Block{
		ID: b.ID(), Issuer: r.network.Nodes[b.Issuer].Name, Seq: b.Seq, IssuedAt: b.IssuedAt, SolidAt: b.SolidAt,
		BlockRefs:       append([]digest.ID{}, b.BlockRefs...),
		TransactionRefs: append([]digest.ID{}, b.TransactionRefs...),
		Branch:          []digest.ID{},
	}
	if b.Transaction != nil {
		view.Transaction = new(b.Transaction.ID())
	}
	for _, s := range b.Statements {
		view.Statements = append(view.Statements, Statement{s.Kind.String(), s.Round, s.Transaction, s.Cites})
	}
	return view
}

// Transaction looks up a booked transaction.
func (r *Reader) Transaction(id digest.ID) (Transaction, bool) {
	source, _ := r.state.Ledger.Source(id)
	if entry := source.Entry; entry != nil {
		return Transaction{
			Transaction: entry.Transaction, Block: r.state.Tangle.At(entry.Position).ID(),
			ApprovalWeight: r.state.ApprovalWeight(entry), Supporters: r.state.Supporters(entry),
			Confirmed: entry.Confirmed, Conflict: entry.Conflict != nil,
			Branch: sortedIDs(r.state.Ledger.Members(entry.Branch)), Liked: r.state.Ledger.Liked(entry.Branch),
			Rounds: r.rounds(id, true),
		}, true
	}
	settled := source.Settled
	if settled.Transaction == nil {
		return Transaction{}, false
	}
	return Transaction{
		Transaction: settled.Transaction, Block: settled.Carrier, Supporters: []string{}, Branch: []digest.ID{},
		Confirmed: !settled.Lost, Conflict: settled.Conflict, Liked: !settled.Lost, Settled: true,
	}, true
}

// Output looks up an output of the genesis or of a booked transaction. Its
// spenders leave out those that have lost and settled.
func (r *Reader) Output(id ledger.OutputID) (Output, bool) {
	l := r.state.Ledger
	source, ok := l.Source(id.Transaction)
	if !ok {
		return Output{}, false
	}
	view := Output{OutputID: id, Confirmed: !source.Settled.Lost, Spenders: []digest.ID{}}
	if view.Output, ok = l.Output(source, id.Index); !ok {
		return Output{}, false
	}
	if source.Entry != nil {
		view.Confirmed = source.Entry.Confirmed
	} else if spender, spent := r.history.Spender(id); spent {
		view.Spenders = append(view.Spenders, spender)
	}
	for _, spender := range l.Spenders(id) {
		view.Spenders = append(view.Spenders, spender.ID())
	}
	return view, true
}

// Conflicts lists the conflicts in memory, in the order of their booking.
func (r *Reader) Conflicts() []Conflict {
	l := r.state.Ledger
	views := []Conflict{}
	for _, c := range slices.SortedFunc(l.Conflicts(), func(a, b *ledger.Conflict) int { return a.Position - b.Position }) {
		views = append(views, Conflict{
			ID: c.ID(), Since: c.Since, ApprovalWeight: c.Weight, Supporters: r.state.Supporters(c.Entry),
			Confirmed: c.Confirmed, Liked: c.Liked, Rivals: sortedIDs(l.Rivals(c)), Parents: sortedIDs(l.Parents(c)),
			Rounds: r.rounds(c.ID(), true),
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
