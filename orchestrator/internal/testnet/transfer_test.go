package testnet

import (
	"errors"
	"testing"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

func TestTheWalletBalancesAndNeverSpendsTwice(t *testing.T) {
	fund := plan.Fund{Key: keys.Derive("hand"), First: 7, Count: 3, Amount: 100}
	payee := keys.Derive("payee").Public()
	var w wallet
	refused := func(amount uint64) {
		t.Helper()
		if _, err := w.sign(digest.ID{}, fund, Transfer{Amount: amount}); !errors.As(err, new(InputError)) {
			t.Errorf("amount %d: error %v", amount, err)
		}
	}
	refused(0)
	refused(101)
	spent := map[ledger.OutputID]bool{}
	for _, amount := range []uint64{1, 99, 100} {
		tx, err := w.sign(digest.ID{}, fund, Transfer{Amount: amount, To: &payee})
		if err != nil {
			t.Fatal(err)
		}
		var sum uint64
		for _, out := range tx.Outputs {
			sum += out.Amount
		}
		if err := tx.CheckForm(); err != nil || sum != 100 || tx.Outputs[0] != (ledger.Output{Amount: amount, Owner: payee}) || spent[tx.Inputs[0].OutputID] {
			t.Errorf("amount %d: %+v, error %v", amount, tx, err)
		}
		spent[tx.Inputs[0].OutputID] = true
	}
	refused(1)
}
