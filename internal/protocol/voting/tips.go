package voting

import (
	"math/rand/v2"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/tips"
)

// includeLiked adds a position's liked vertices to the part of the Voting DAG that lies
// in the preferred reality. A node needs to reference only the vertices with no child in
// that part. The blocks among them are the tips. The transactions among them are orphans:
// they are liked, but only disliked blocks lead to them.
func (s *State) includeLiked(position int) {
	if entry := s.firstCarried(position); entry != nil && s.Ledger.Liked(entry.Branch) {
		s.votes.Include(transactionSlot(position))
	}
	if s.Ledger.Liked(s.ballot(position).branch) {
		s.votes.Include(blockSlot(position))
	}
}

// roots returns the positions of the tips and of the orphans' blocks. They are
// valid until the next call of any method.
func (s *State) roots() (pool, orphans []int) {
	if s.staleTips {
		s.staleTips = false
		s.votes.ExcludeAll()
		for position := range s.ballots.All() {
			s.includeLiked(position)
		}
	}
	s.slots = s.votes.AppendRoots(s.slots[:0])
	pool, orphans = s.slots[:0], s.candidates[:0]
	for _, slot := range s.slots {
		switch position := slot / 2; {
		case !s.holds(slot):
		case isBlockSlot(slot):
			pool = append(pool, position)
		default:
			orphans = append(orphans, position)
		}
	}
	s.candidates = orphans
	return pool, orphans
}

// Tips counts the liked blocks that no liked block references.
func (s *State) Tips() int {
	pool, _ := s.roots()
	return len(pool)
}

// Selection says how to choose a block's references.
type Selection struct {
	// Node is the issuer, and Parents the number of tips that it draws.
	Node, Parents int
	// Inputs holds blocks that must be referenced for their transactions.
	Inputs []digest.ID
	// Due asks for a vote on every liked transaction that was booked before it.
	Due  clock.Time
	Rand *rand.Rand
}

// references is a block's references while they are chosen.
type references struct {
	blocks, transactions []digest.ID
	vote                 ballot
}

func (r *references) full() bool { return len(r.blocks)+len(r.transactions) >= tangle.MaxReferences }

func (r *references) addTransaction(block digest.ID) {
	if !slices.Contains(r.blocks, block) && !slices.Contains(r.transactions, block) {
		r.transactions = append(r.transactions, block)
	}
}

// SelectTips returns a new block's references. The selector chooses the block
// references among the tips in the preferred reality. Transaction references are
// added for the inputs, for votes that the node has yet to cast, and for orphans.
// Omitted says that some of those votes did not fit in the block.
func (s *State) SelectTips(sel Selection) (blockRefs, transactionRefs []digest.ID, omitted bool) {
	pool, orphans := s.roots()
	r := references{blocks: make([]digest.ID, 0, sel.Parents)}
	if s.chosen = s.chosen[:0]; len(pool) == 0 {
		r.blocks = append(r.blocks, s.network.GenesisBlock)
	} else {
		s.chosen = s.selector.Select(s.chosen, tips.Pool{Tangle: s.Tangle, Positions: pool}, sel.Parents, sel.Rand)
	}
	for _, i := range s.chosen {
		tip := pool[i]
		if id := s.Tangle.At(tip).ID(); !slices.Contains(r.blocks, id) {
			r.blocks = append(r.blocks, id)
			s.addBranch(&r.vote, s.ballot(tip).branch)
		}
	}
	for _, id := range sel.Inputs {
		r.addTransaction(id)
	}
	omitted = !s.addConflictVotes(&r, sel.Node) || !s.addDueVotes(&r, sel)
	for len(orphans) > 0 && !r.full() {
		i, last := sel.Rand.IntN(len(orphans)), len(orphans)-1
		r.addTransaction(s.Tangle.At(orphans[i]).ID())
		orphans[i], orphans = orphans[last], orphans[:last]
	}
	return r.blocks, r.transactions, omitted
}

// addConflictVotes references the liked conflicts that the node would otherwise not
// support, and reports whether all fitted.
func (s *State) addConflictVotes(r *references, node int) bool {
	var lacking []*ledger.Conflict
	for c := range s.Ledger.Conflicts() {
		if c.Liked && !r.vote.branch.Holds(c) && !s.Supports(node, c.Entry) {
			lacking = append(lacking, c)
		}
	}
	// Descendants first, since a vote for one covers its ancestors.
	slices.SortFunc(lacking, func(a, b *ledger.Conflict) int { return b.Position - a.Position })
	for _, c := range lacking {
		if r.vote.branch.Holds(c) {
			continue
		}
		if r.full() {
			return false
		}
		r.addTransaction(s.Tangle.At(c.Position).ID())
		s.addBranch(&r.vote, c.Branch)
	}
	return true
}

// addDueVotes references the unconfirmed transactions from before sel.Due that
// still lack the node's vote, and reports whether all fitted.
func (s *State) addDueVotes(r *references, sel Selection) bool {
	for s.unvoted = s.Tangle.From(s.unvoted); s.old(s.unvoted, sel.Due); s.unvoted = s.Tangle.From(s.unvoted + 1) {
		if !s.lacksVote(sel.Node, s.unvoted) {
			continue
		}
		if r.full() {
			return false
		}
		r.addTransaction(s.Tangle.At(s.unvoted).ID())
	}
	return true
}
