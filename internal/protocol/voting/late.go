package voting

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
)

// recountLater counts an issuer's later blocks again, after an earlier one arrived late
// and was counted. The newest vote on a transaction is the one that stands. So it first
// revokes all that any later block opposes, and then goes from the newest block back,
// adding the votes that no newer block opposes.
func (s *State) recountLater(issuer int, later []int) {
	var all ledger.Opposition
	for _, position := range later {
		s.Ledger.Oppose(&all, s.ballot(position).branch)
	}
	var revoked []int
	for c := range s.Ledger.Opposed(all) {
		if s.Supports(issuer, c.Entry) {
			revoked = append(revoked, transactionSlot(c.Position))
		}
	}
	s.votes.Unmark(issuer, revoked...)
	var overruled ledger.Opposition
	// A vertex that was overruled for a newer block is overruled for the older ones too.
	seen := map[int]bool{}
	for _, position := range slices.Backward(later) {
		s.Ledger.Oppose(&overruled, s.ballot(position).branch)
		for stack := []int{blockSlot(position)}; len(stack) > 0; {
			slot := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			switch {
			case slot/2 < s.Tangle.First() || seen[slot]:
			case overruled.Hits(s.branchAt(slot)):
				seen[slot], stack = true, s.votes.AppendParents(stack, slot)
			default:
				s.votes.Mark(issuer, slot)
			}
		}
	}
}

func (s *State) branchAt(slot int) *ledger.Branch {
	if isBlockSlot(slot) {
		return s.ballot(slot / 2).branch
	}
	return s.ballot(slot / 2).entry.Branch
}
