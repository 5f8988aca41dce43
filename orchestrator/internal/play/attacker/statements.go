package attacker

import (
	"fmt"

	"github.com/tanglenet/tanglenet/chaos/adversary"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

var statementKinds = map[adversary.StatementKind]tangle.StatementKind{adversary.Back: tangle.Back, adversary.Lock: tangle.Lock}

// statements refuses only what no block can hold.
func (s *signer) statements(given []adversary.Statement) (statements []tangle.Statement, _ error) {
	if len(given) > 0 && s.plan.Network.Confirmation != network.Certified {
		return nil, fmt.Errorf("a block has statements, which the rule %s does not know; check Setup.Confirmation, or set protocol.confirmation to %s",
			s.plan.Confirmation.Name(), network.Certified)
	}
	if len(given) > tangle.MaxStatements {
		return nil, fmt.Errorf("a block has %d statements; use at most %d, and more blocks", len(given), tangle.MaxStatements)
	}
	for _, st := range given {
		kind, known := statementKinds[st.Kind]
		switch {
		case !known:
			return nil, fmt.Errorf("a statement has the Kind %.40q; use %s or %s", st.Kind, adversary.Back, adversary.Lock)
		case st.Round > tangle.MaxRound:
			return nil, fmt.Errorf("a statement has the Round %d; stay within 2^53", st.Round)
		case st.Cites != 0 && (kind != tangle.Back || st.Cites >= st.Round):
			return nil, fmt.Errorf("a %s in round %d cites round %d; only a back may cite, and only an earlier round", kind, st.Round, st.Cites)
		}
		id, err := s.transactionID(st.Transaction)
		if err != nil {
			return nil, err
		}
		statements = append(statements, tangle.Statement{Kind: kind, Round: st.Round, Transaction: id, Cites: st.Cites})
	}
	return statements, nil
}

func (s *signer) transactionID(name string) (digest.ID, error) {
	if known, ok := s.spends[name]; ok {
		return known.signed.ID(), nil
	}
	id, err := digest.Parse(name)
	if err != nil {
		return id, fmt.Errorf("a statement names the transaction %.70q; use the Name of this block's Spend or an earlier one, or an ID from an event", name)
	}
	return id, nil
}

// named returns an honest block's statements as a strategy knows them.
func (s *signer) named(statements []tangle.Statement) (named []adversary.Statement) {
	for _, st := range statements {
		named = append(named, adversary.Statement{
			Kind: adversary.StatementKind(st.Kind.String()), Transaction: s.name(st.Transaction), Round: st.Round, Cites: st.Cites,
		})
	}
	return named
}
