package script

import (
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// stated is one kind of statement on a spend in one round.
type stated struct {
	kind  tangle.StatementKind
	round uint64
}

// signers is the honest nodes that have signed one statement.
type signers struct {
	nodes  map[int]bool
	weight uint64
}

// countStatements counts an honest node's statements, whoever receives them.
func (b *Spends) countStatements(node int, statements []tangle.Statement) {
	for _, st := range statements {
		s, key := b.byID[st.Transaction], stated{st.Kind, st.Round}
		if s == nil {
			continue
		}
		signed := s.signers[key]
		if signed == nil {
			signed = &signers{nodes: map[int]bool{}}
			s.signers[key] = signed
		}
		if !signed.nodes[node] {
			signed.nodes[node], signed.weight = true, signed.weight+b.weights[node]
		}
		if st.Kind == tangle.Back {
			s.backs = max(s.backs, signed.weight)
		} else {
			s.locks = max(s.locks, signed.weight)
		}
		b.changed(s)
	}
}

// beginRound notes that an honest node has verified an epoch's value.
func (b *Spends) beginRound(epoch uint64) {
	if epoch <= b.round {
		return
	}
	b.round = epoch
	for _, s := range b.all {
		s.rounds++
		b.changed(s)
	}
}
