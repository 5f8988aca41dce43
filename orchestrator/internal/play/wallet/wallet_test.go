package wallet

import (
	"math/rand/v2"
	"testing"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

const nodes = 8

func newWallet(t *testing.T, genesis int) (*Wallet, *plan.Plan) {
	t.Helper()
	p, err := plan.New(scenario.Default())
	if err != nil {
		t.Fatal(err)
	}
	p.Funds.Load.Count = genesis
	return New(p), p
}

func TestLoadIsValidUnderAnyFaults(t *testing.T) {
	for seed := range uint64(10) {
		w, p := newWallet(t, 400)
		random := rand.New(rand.NewPCG(seed, 0))
		var has, confirmed [nodes]map[digest.ID]bool
		for node := range has {
			has[node], confirmed[node] = map[digest.ID]bool{}, map[digest.ID]bool{}
		}
		amounts, spent := map[ledger.OutputID]uint64{}, map[ledger.OutputID]bool{}
		var answers []runtime.Submission
		var stored []digest.ID
		var chained, settled int
		for range 3000 {
			switch node, roll := random.IntN(nodes), random.IntN(200); {
			case roll == 0:
				w.Wiped(node)
				clear(has[node])
				clear(confirmed[node])
			case roll < 100 && len(stored) > 0:
				id := stored[max(0, len(stored)-1-random.IntN(20))]
				has[node][id], confirmed[node][id] = true, true
				w.Confirmed(node, id)
			case roll < 155 && len(answers) > 0:
				w.Submitted(answers[0])
				answers = answers[1:]
			default:
				tx := w.Transfer(node)
				if tx == nil {
					t.Fatal("the load starved")
				}
				in := tx.Inputs[0].OutputID
				switch {
				case spent[in]:
					t.Fatal("a double spend")
				case in.Transaction == p.Network.GenesisTransaction:
					amounts[in] = p.Funds.Load.Amount
				case confirmed[node][in.Transaction]:
					settled++
				case has[node][in.Transaction]:
					chained++
				default:
					t.Fatal("the node lacks the input")
				}
				var sum uint64
				for i, out := range tx.Outputs {
					amounts[tx.OutputID(i)] = out.Amount
					sum += out.Amount
				}
				if sum != amounts[in] {
					t.Fatalf("outputs of %d for an input of %d", sum, amounts[in])
				}
				outcome := []runtime.Outcome{runtime.Refused, runtime.Unanswered, runtime.Accepted}[min(2, random.IntN(20))]
				if outcome == runtime.Accepted || outcome == runtime.Unanswered && roll%2 == 0 {
					spent[in], has[node][tx.ID()] = true, true
					stored = append(stored, tx.ID())
				}
				answers = append(answers, runtime.Submission{Node: node, Transaction: tx, Outcome: outcome})
			}
		}
		if chained < 50 || settled < 50 {
			t.Errorf("%d transfers of unconfirmed outputs and %d of confirmed ones", chained, settled)
		}
	}
}

func TestLoadOutlastsItsGenesisWithoutConfirmations(t *testing.T) {
	w, p := newWallet(t, 32)
	for i := range 2000 {
		tx := w.Transfer(i % nodes)
		if tx == nil {
			t.Fatalf("starved at transfer %d", i)
		}
		if i%100 == 0 {
			if err := tx.Verify(p.Network.ID); err != nil {
				t.Fatal(err)
			}
		}
		w.Submitted(runtime.Submission{Node: i % nodes, Transaction: tx, Outcome: runtime.Accepted})
	}
	if len(w.transfers) > 64 {
		t.Errorf("the wallet remembers %d transfers", len(w.transfers))
	}
}

func TestDoubleSpend(t *testing.T) {
	w, p := newWallet(t, 32)
	a, b := w.DoubleSpend(3), w.DoubleSpend(2)
	input := func(tx *ledger.Transaction) ledger.OutputID { return tx.Inputs[0].OutputID }
	if input(a[0]) != input(a[2]) || a[0].ID() == a[2].ID() || input(a[0]) == input(b[0]) {
		t.Error("each double spend should be distinct spends of an output of its own")
	}
	if grant, _ := p.Network.GenesisGrant(int(input(b[1]).Index)); grant.Owner != b[1].Inputs[0].Owner || b[1].Verify(p.Network.ID) != nil {
		t.Error("the spend is not its owner's")
	}
}
