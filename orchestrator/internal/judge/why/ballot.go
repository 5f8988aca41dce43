package why

import (
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
)

// ballot holds how every block votes on one transaction.
type ballot struct {
	tx *trace.Transaction
	// opposed holds the rivals of the transaction and of its ancestors.
	opposed []*trace.Transaction
	// stances has each voter's blocks that vote for or against it, in the order in which
	// a node counts them: by sequence number, whenever they were issued.
	stances map[string][]stance
}

// stance is a block that votes for the transaction or, if rival is set, against it.
type stance struct {
	*trace.Block
	rival *trace.Transaction
}

func newBallot(t *trace.Trace, tx *trace.Transaction) *ballot {
	b := &ballot{tx: tx, opposed: opposed(t, tx), stances: map[string][]stance{}}
	approving := t.Approving(tx.ID)
	for _, voter := range t.Identities {
		for _, block := range t.BlocksBy(voter.Name) {
			s := stance{Block: block}
			if i := slices.IndexFunc(b.opposed, func(rival *trace.Transaction) bool { return block.Branch.Holds(rival.Spend) }); i >= 0 {
				s.rival = b.opposed[i]
			}
			// A block that votes both ways is invalid, and no node counts it.
			if approving[block] != (s.rival != nil) {
				b.stances[voter.Name] = append(b.stances[voter.Name], s)
			}
		}
	}
	return b
}

func opposed(t *trace.Trace, tx *trace.Transaction) (rivals []*trace.Transaction) {
	for spend := range tx.Branch.All() {
		for _, id := range t.Spends[spend].Rivals {
			rivals = append(rivals, t.Transaction(id))
		}
	}
	return rivals
}

// newest returns the place of the last of a voter's stances that a host had booked, or
// -1. That one decides whether the host counts the voter.
func (x *explainer) newest(stances []stance, m moment) int {
	for i, s := range slices.Backward(stances) {
		if x.booked(s.Block, m) != nil {
			return i
		}
	}
	return -1
}

// row returns the unbroken row of votes for the transaction that ends at a place.
func row(stances []stance, last int) []stance {
	first := last
	for first > 0 && stances[first-1].rival == nil {
		first--
	}
	return stances[first : last+1]
}

// split divides stances into the blocks for the transaction and those against it.
func split(stances []stance) (approving, opposing []*trace.Block) {
	for _, s := range stances {
		if s.rival == nil {
			approving = append(approving, s.Block)
		} else {
			opposing = append(opposing, s.Block)
		}
	}
	return approving, opposing
}

// firstIssued returns the place of the earliest stance for or against the transaction, or
// -1. Twins and adversaries need not issue their blocks in the order of their numbers.
func firstIssued(stances []stance, against bool) int {
	first := -1
	for i, s := range stances {
		if (s.rival != nil) == against && (first < 0 || s.Issued < stances[first].Issued) {
			first = i
		}
	}
	return first
}
