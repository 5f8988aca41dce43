package testnet

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// Transfer is a payment from the testnet's funded wallet.
type Transfer struct {
	// Via names the node that issues it.
	Via    string `json:"via"`
	Amount uint64 `json:"amount"`
	// To is nil to pay the wallet itself.
	To *keys.Public `json:"to"`
}

// Sent is a node's answer to a Transfer.
type Sent struct {
	result.Spend
	// Output is the payment. The change, if any, follows it.
	Output ledger.OutputID `json:"output"`
}

// submitTimeout is how long a node may take to answer a transfer.
const submitTimeout = 10 * time.Second

// wallet pays for manual transfers. Each one spends a fresh genesis output. Every
// node knows those outputs, so a transfer is valid on either side of any fault.
type wallet struct {
	mu         sync.Mutex
	used, sent int
}

func (w *wallet) sign(network digest.ID, fund plan.Fund, t Transfer) (*ledger.Transaction, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case t.Amount < 1 || t.Amount > fund.Amount:
		return nil, InputError(fmt.Sprintf("the wallet cannot pay %d at once; use an amount from 1 to %d", t.Amount, fund.Amount))
	case w.used == fund.Count:
		return nil, InputError(fmt.Sprintf("the wallet has made all its %d transfers; start a new testnet", fund.Count))
	}
	outputs := []ledger.Output{{Amount: t.Amount, Owner: fund.Key.Public()}}
	if t.To != nil {
		outputs[0].Owner = *t.To
	}
	if change := fund.Amount - t.Amount; change > 0 {
		outputs = append(outputs, ledger.Output{Amount: change, Owner: fund.Key.Public()})
	}
	w.used++
	return ledger.Sign(network, 0, []ledger.Spend{fund.Spend(w.used - 1)}, outputs), nil
}

func (w *wallet) accepted() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.sent++
}

func (w *wallet) count() int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.sent
}

// Send signs a transfer and submits it to a node's API, as any client would. The
// collector learns of it from the node's events.
func (t *Testnet) Send(ctx context.Context, transfer Transfer) (Sent, error) {
	node, err := t.find(transfer.Via, t.plan.Honest)
	if err != nil {
		return Sent{}, err
	}
	now, rt := t.Snapshot(), t.live.Load()
	if now == nil || rt == nil {
		return Sent{}, ErrStarting
	}
	tx, err := t.wallet.sign(t.plan.Network.ID, t.plan.Funds.Manual, transfer)
	if err != nil {
		return Sent{}, err
	}
	row := now.Nodes[node]
	sent := Sent{result.Spend{Node: row.Name, ID: tx.ID(), Outcome: string(runtime.Refused)}, tx.OutputID(0)}
	if row.State != result.NodeRunning {
		sent.Reason = "the node is " + string(row.State)
		return sent, nil
	}
	ctx, cancel := context.WithTimeout(ctx, submitTimeout)
	defer cancel()
	if _, failure := client.New(rt.Address(node)).Submit(ctx, tx); failure == nil {
		sent.Outcome = string(runtime.Accepted)
		t.wallet.accepted()
	} else if _, refused := client.Refusal(failure); refused {
		sent.Reason = failure.Error()
	} else {
		sent.Outcome, sent.Reason = string(runtime.Unanswered), failure.Error()
	}
	return sent, nil
}
