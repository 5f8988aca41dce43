package plan

import (
	"encoding/binary"
	"errors"
	"path/filepath"

	"github.com/tanglenet/tanglenet/chaos/attacks"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// checkAdversary refuses an attack that does not exist, before anything starts.
func checkAdversary(s *scenario.Scenario) error {
	switch a := s.Adversary; {
	case a == nil:
	case a.Plugin != "":
		if _, err := attacks.FindPlugin(a.Plugin); err != nil {
			return cannotRun("adversary.plugin", err.Error())
		}
	default:
		_, err := attacks.New(a.Strategy, a.Options, s.Duration)
		if wrong, ok := errors.AsType[*attacks.Error](err); ok {
			return cannotRun(wrong.Key, wrong.Message)
		}
	}
	return nil
}

// withAbsolutePlugin returns a scenario that finds its plugin from any folder, so that
// the copy which a run stores can be played again.
func withAbsolutePlugin(s *scenario.Scenario) *scenario.Scenario {
	if s.Adversary == nil || s.Adversary.Plugin == "" || filepath.IsAbs(s.Adversary.Plugin) {
		return s
	}
	out, adversary := *s, *s.Adversary
	out.Adversary = &adversary
	var err error
	// A scenario cannot hold every path, such as one with a line break.
	if adversary.Plugin, err = filepath.Abs(adversary.Plugin); err != nil || out.Validate() != nil {
		return s
	}
	return &out
}

// AdversarySpend signs the transaction that the adversary makes under a name from one of its outputs.
func (p *Plan) AdversarySpend(name string, input ledger.Spend) *ledger.Transaction {
	fund, nonce := p.Funds.Adversary, digest.Sum("tanglenet/adversary-spend", []byte(name))
	return ledger.Sign(p.Network.ID, binary.BigEndian.Uint64(nonce[:]), []ledger.Spend{input},
		[]ledger.Output{{Amount: fund.Amount, Owner: fund.Key.Public()}})
}
