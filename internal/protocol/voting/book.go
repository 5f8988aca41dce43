package voting

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Missing is something that a block needs before it is solid: a block, or a
// transaction that it spends from or makes a statement on.
type Missing struct {
	ID          digest.ID
	Transaction bool
}

// Book adds a verified block that is not booked yet, and counts its votes. If
// something is missing or the block is invalid, nothing changes. Confirm or
// Reconfirm must follow.
func (s *State) Book(now clock.Time, b *tangle.Block) ([]Missing, error) {
	s.parents, s.voted = s.parents[:0], s.voted[:0]
	vote := ballot{empty: true}
	missing, conflictFree := s.followReferences(b, &vote)
	if len(missing) == 0 {
		missing = s.appendUnknown(missing, b)
	}
	if len(missing) > 0 {
		return missing, nil
	}
	if !conflictFree {
		return nil, ledger.ErrNotConflictFree
	}
	position := s.Tangle.Next()
	if tx := b.Transaction; tx != nil {
		if source, booked := s.Ledger.Booked(tx); !booked {
			if missing, err := s.checkTransaction(tx, vote.branch); missing != nil || err != nil {
				return missing, err
			}
			vote.entry = s.bookTransaction(now, tx, position)
			if vote.entry.Branch.Lost() {
				vote.branch = s.refreshed(vote.branch, s.voted)
			}
		} else if vote.entry = source.Entry; vote.entry == nil {
			vote.entry = &ledger.Entry{Position: ledger.NoPosition, Branch: s.Ledger.LostBranch(source.Settled.Lost)}
		}
		if !s.voteForTransaction(&vote, vote.entry) {
			// Only a transaction that was booked before can fail here.
			return nil, ledger.ErrNotConflictFree
		}
	}
	s.ballots.Append(vote)
	s.votes.Add(blockSlot(position), s.voted)
	for _, p := range s.Tangle.Attach(now, b, s.parents) {
		confirmed := s.Tangle.At(p)
		s.Totals.ConfirmedBlocks++
		s.Horizon.Confirmed(now, confirmed.Block, confirmed.SolidAt)
		s.emit(event.Event{Time: now, Kind: event.BlockConfirmed, ID: confirmed.ID(), IssuedAt: confirmed.IssuedAt, SolidAt: confirmed.SolidAt})
	}
	s.Horizon.Booked(b)
	s.count(now, b, position)
	s.decider.Observe(b)
	if s.Certify != nil {
		s.Certify.Observe(now, b)
	}
	s.selectReality(now)
	if !s.staleTips {
		s.includeLiked(position)
	}
	return nil, nil
}

// followReferences gathers the block's parents in the Tangle and in the Voting
// DAG, and the branch that they give it.
func (s *State) followReferences(b *tangle.Block, vote *ballot) (missing []Missing, conflictFree bool) {
	conflictFree = true
	for kind, refs := range [2][]digest.ID{b.BlockRefs, b.TransactionRefs} {
		wholeCone := kind == 0
		for _, id := range refs {
			position, found := s.Tangle.Position(id)
			if !found {
				if !s.followSettled(id, wholeCone, vote) {
					missing = append(missing, Missing{ID: id})
				}
				continue
			}
			s.parents = append(s.parents, position)
			parent := s.ballot(position)
			if wholeCone {
				s.voted = append(s.voted, blockSlot(position))
				vote.empty = vote.empty && parent.empty
				conflictFree = s.addBranch(vote, parent.branch) && conflictFree
			} else if parent.entry != nil {
				conflictFree = s.voteForTransaction(vote, parent.entry) && conflictFree
			}
		}
	}
	return missing, conflictFree
}

func (s *State) followSettled(id digest.ID, wholeCone bool, vote *ballot) bool {
	if id == s.network.GenesisBlock {
		return true
	}
	lost, transactionLost, found := s.history.Block(id)
	s.addBranch(vote, s.Ledger.LostBranch(transactionLost || wholeCone && lost))
	return found
}

func (s *State) voteForTransaction(vote *ballot, entry *ledger.Entry) bool {
	if entry.Position != ledger.NoPosition {
		s.voted = append(s.voted, transactionSlot(entry.Position))
		vote.empty = false
	}
	return s.addBranch(vote, entry.Branch)
}

// addBranch adds a branch to the ballot's, and reports whether the union is conflict-free.
func (s *State) addBranch(vote *ballot, branch *ledger.Branch) (ok bool) {
	if branch == vote.branch {
		return true
	}
	vote.branch, ok = s.Ledger.Union(vote.branch, branch)
	return ok
}

// checkTransaction resolves a new transaction into s.inputs, and checks that a
// block may carry it beside what its references vote for.
func (s *State) checkTransaction(tx *ledger.Transaction, referenced *ledger.Branch) (missing []Missing, err error) {
	if err := s.Ledger.Resolve(tx, &s.inputs); err != nil {
		return nil, err
	}
	for _, id := range s.inputs.Missing {
		missing = append(missing, Missing{ID: id, Transaction: true})
	}
	if missing != nil {
		return missing, nil
	}
	// A spend with a final rival is lost at once. It would be if that rival had already
	// settled, and the outcome must not depend on when a node settles.
	beaten := slices.ContainsFunc(s.inputs.Rivals, s.final)
	s.inputs.Branch, _ = s.Ledger.Union(s.inputs.Branch, s.Ledger.LostBranch(beaten))
	branch, ok := s.Ledger.Union(referenced, s.inputs.Branch)
	if !ok {
		return nil, ledger.ErrNotConflictFree
	}
	s.slots = s.slots[:0]
	for _, source := range s.inputs.Sources {
		if source.Entry != nil {
			s.slots = append(s.slots, transactionSlot(source.Entry.Position))
		}
	}
	for _, rival := range s.inputs.Rivals {
		if !s.inputs.Branch.Lost() && !rival.Branch.Lost() && s.votesFor(rival, branch) {
			return nil, ledger.ErrNotConflictFree
		}
	}
	return nil, nil
}

// votesFor reports whether the rival is in the cone of the block being booked.
// A rival that is not a conflict yet is in no branch, so then it searches the DAG.
func (s *State) votesFor(rival *ledger.Entry, branch *ledger.Branch) bool {
	if rival.Conflict != nil {
		return branch.Holds(rival.Conflict)
	}
	future := s.votes.Future(transactionSlot(rival.Position))
	inFuture := func(slot int) bool {
		_, found := slices.BinarySearch(future, slot)
		return found
	}
	return slices.ContainsFunc(s.voted, inFuture) || slices.ContainsFunc(s.slots, inFuture)
}

// bookTransaction books a transaction that checkTransaction has accepted. A rival that
// was not a conflict becomes one, and all that voted for it inherits its branch.
func (s *State) bookTransaction(now clock.Time, tx *ledger.Transaction, position int) *ledger.Entry {
	for _, rival := range s.inputs.Rivals {
		if rival.Conflict == nil {
			own := s.makeConflict(now, rival, nil)
			s.inherit(rival, own, rival.Conflict)
		}
	}
	if s.inputs.Branch.Lost() {
		s.inputs.Branch = s.refreshed(s.inputs.Branch, s.slots)
	}
	entry := s.Ledger.Book(now, tx, position, &s.inputs)
	s.votes.Add(transactionSlot(position), s.slots)
	if s.Certify != nil {
		s.bookForStatements(entry)
	}
	s.Totals.Transactions++
	s.Changes++
	if len(s.inputs.Rivals) > 0 || s.inputs.SettledRival {
		branch, _ := s.Ledger.Union(entry.Branch, s.makeConflict(now, entry, s.inputs.Rivals))
		s.Ledger.Inherit(entry, branch, nil)
	}
	return entry
}

// refreshed adds to a branch what its parents have inherited since it was computed.
// That is needed only for a lost transaction, since no other may have a rival in its
// own past cone.
func (s *State) refreshed(branch *ledger.Branch, parents []int) *ledger.Branch {
	for _, slot := range parents {
		branch, _ = s.Ledger.Union(branch, s.branchAt(slot))
	}
	return branch
}

func (s *State) makeConflict(now clock.Time, entry *ledger.Entry, rivals []*ledger.Entry) *ledger.Branch {
	own := s.Ledger.MakeConflict(now, entry, rivals)
	s.votes.Watch(transactionSlot(entry.Position))
	s.Totals.Conflicts++
	s.emit(event.Event{Time: now, Kind: event.Conflict, ID: entry.ID()})
	s.updateWeight(now, entry.Conflict)
	return own
}

// inherit adds a branch to every vertex in the entry's future cone in the Voting DAG,
// which includes its future cone in the Ledger DAG. The addition must conflict with none.
func (s *State) inherit(entry *ledger.Entry, addition *ledger.Branch, cause *ledger.Conflict) {
	var from *ledger.Branch
	to := addition
	extended := func(branch *ledger.Branch) *ledger.Branch {
		if branch != from {
			from = branch
			to, _ = s.Ledger.Union(branch, addition)
		}
		return to
	}
	for _, slot := range s.votes.Future(transactionSlot(entry.Position)) {
		if vote := s.ballot(slot / 2); isBlockSlot(slot) {
			vote.branch = extended(vote.branch)
		} else {
			s.Ledger.Inherit(vote.entry, extended(vote.entry.Branch), cause)
		}
	}
}
