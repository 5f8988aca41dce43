package evidence

import (
	"fmt"
	"maps"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// The rules that two signed statements can show to be broken.
const (
	// BackedBoth is a back of each of two rivals in one round.
	BackedBoth = "backed_both"
	// BrokeLock is a lock, and a later round's back of a rival that cites no round after the lock's.
	BrokeLock = "broke_lock"
)

// Accusation is a node with two of its statements that break a rule together.
type Accusation struct {
	Node       string       `json:"node"`
	Weight     uint64       `json:"weight"`
	Rule       string       `json:"rule"`
	Statements [2]Statement `json:"statements"`
	// UnlessDead marks a broken lock on a transaction with an input that the rival lacks.
	// Its death through that input would have released the lock, which takes another violation.
	UnlessDead bool `json:"unless_dead,omitempty"`
}

// Statement is a statement with the block that carries it.
type Statement struct {
	Kind        string    `json:"kind"`
	Round       uint64    `json:"round"`
	Transaction digest.ID `json:"transaction"`
	Cites       uint64    `json:"cites,omitempty"`
	Block       digest.ID `json:"block"`
}

// Describe says what the node did. The label names a transaction.
func (a Accusation) Describe(label func(digest.ID) string) string {
	first, second := a.Statements[0], a.Statements[1]
	x, y := label(first.Transaction), label(second.Transaction)
	if a.Rule == BackedBoth {
		return fmt.Sprintf("backed both %s and %s in round %d", x, y, first.Round)
	}
	text := fmt.Sprintf("locked %s in round %d, and backed %s in round %d without citing a certificate that releases the lock", x, first.Round, y, second.Round)
	if a.UnlessDead {
		text += fmt.Sprintf("; only a confirmed rival on another input of %s could excuse that, and the run reports none", x)
	}
	return text
}

// AccusedWeight sums up the accused nodes.
func (v Violation) AccusedWeight() (weight uint64) {
	for _, a := range v.Accused {
		weight += a.Weight
	}
	return weight
}

// signed is a statement in a block.
type signed struct {
	tangle.Statement
	block *tangle.Block
}

func (s signed) written() Statement {
	return Statement{s.Kind.String(), s.Round, s.Transaction, s.Cites, s.block.ID()}
}

// statementsOn returns the statements on each of some transactions, in the blocks' order.
func statementsOn(blocks []*tangle.Block, transactions []digest.ID) map[digest.ID][]signed {
	on := map[digest.ID][]signed{}
	for _, id := range transactions {
		on[id] = nil
	}
	for _, b := range blocks {
		for _, st := range b.Statements {
			if earlier, wanted := on[st.Transaction]; wanted {
				on[st.Transaction] = append(earlier, signed{st, b})
			}
		}
	}
	return on
}

// locksByRound maps each round to each issuer's first lock in it.
func locksByRound(statements []signed) map[uint64]map[int]signed {
	rounds := map[uint64]map[int]signed{}
	for _, s := range statements {
		if s.Kind != tangle.Lock {
			continue
		}
		if rounds[s.Round] == nil {
			rounds[s.Round] = map[int]signed{}
		}
		if first, has := rounds[s.Round][s.block.Issuer]; !has || first.block.After(s.block) {
			rounds[s.Round][s.block.Issuer] = s
		}
	}
	return rounds
}

// lockRound returns the first round in which all these nodes have locked.
func lockRound(locks map[uint64]map[int]signed, nodes []int) (uint64, bool) {
	for _, round := range slices.Sorted(maps.Keys(locks)) {
		if !slices.ContainsFunc(nodes, func(node int) bool { return locks[round][node].block == nil }) {
			return round, true
		}
	}
	return 0, false
}

// broken returns the rule that one node breaks with two statements on rivals, or "".
func broken(first, second tangle.Statement) string {
	switch {
	case second.Kind != tangle.Back:
	case first.Kind == tangle.Back && first.Round == second.Round:
		return BackedBoth
	case first.Kind == tangle.Lock && first.Round < second.Round && second.Cites <= first.Round:
		return BrokeLock
	}
	return ""
}

// mayDieAlone reports whether x can be dead while its rival y is not. It cannot if y has
// all its inputs, because y then has all its rivals and ancestors too.
func (g *graph) mayDieAlone(x, y digest.ID) bool {
	return slices.ContainsFunc(g.carriers[x].Transaction.Inputs, func(in ledger.Input) bool { return !g.spends(y, in.OutputID) })
}

// spends reports whether a block shows that a transaction spends an output.
func (g *graph) spends(transaction digest.ID, output ledger.OutputID) bool {
	carrier := g.carriers[transaction]
	return carrier != nil && slices.ContainsFunc(carrier.Transaction.Inputs, func(in ledger.Input) bool { return in.OutputID == output })
}
