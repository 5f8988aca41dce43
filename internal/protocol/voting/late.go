package voting

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
)

// restate puts an issuer's later statements back in force after an earlier one
// was counted. The last word on a transaction decides, so it goes from the newest
// back, and nothing changes sides more than once.
func (s *State) restate(issuer int, later []int) {
	var all ledger.Opposition
	for _, position := range later {
		s.Ledger.Oppose(&all, s.ballot(position).branch)
	}
	var withdrawn []int
	for c := range s.Ledger.Opposed(all) {
		if s.Supports(issuer, c.Entry) {
			withdrawn = append(withdrawn, transactionSlot(c.Position))
		}
	}
	s.votes.Unmark(issuer, withdrawn...)
	var overruled ledger.Opposition
	// What a newer statement has reached, an older one cannot improve on.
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
