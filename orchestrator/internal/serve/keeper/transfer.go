package keeper

import (
	"context"
	"fmt"
	"net/http"
	"sync"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// Transfer orders a payment from the testnet's funded wallet.
type Transfer struct {
	// Via names the node that issues it.
	Via    string `json:"via"`
	Amount uint64 `json:"amount"`
	// To is nil to pay the wallet itself.
	To *keys.Public `json:"to"`
}

// Sent is how a node answered a Transfer.
type Sent struct {
	result.Spend
	// Output is the payment. The change, if any, follows it.
	Output ledger.OutputID `json:"output"`
}

// Send signs a transfer and hands it to a node.
func (c *Client) Send(ctx context.Context, t Transfer) (Sent, error) {
	return ask[Sent](ctx, c, http.MethodPost, "/v1/transfers", t, 2*answerTimeout)
}

// purse spends each genesis output of a fund once. Every node has them whatever
// it has been through, so a transfer works on either side of any fault.
type purse struct {
	mu         sync.Mutex
	used, sent int
}

func (p *purse) sign(network digest.ID, fund plan.Fund, t Transfer) (*ledger.Transaction, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case t.Amount < 1 || t.Amount > fund.Amount:
		return nil, Refusal(fmt.Sprintf("the wallet cannot pay %d at once; use an amount from 1 to %d", t.Amount, fund.Amount))
	case p.used == fund.Count:
		return nil, Refusal(fmt.Sprintf("the wallet has made all its %d transfers; start a new testnet", fund.Count))
	}
	outputs := []ledger.Output{{Amount: t.Amount, Owner: fund.Key.Public()}}
	if t.To != nil {
		outputs[0].Owner = *t.To
	}
	if change := fund.Amount - t.Amount; change > 0 {
		outputs = append(outputs, ledger.Output{Amount: change, Owner: fund.Key.Public()})
	}
	p.used++
	return ledger.Sign(network, 0, []ledger.Spend{fund.Spend(p.used - 1)}, outputs), nil
}

func (p *purse) accepted() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.sent++
}

func (p *purse) count() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.sent
}

// transfer goes straight to the node, as any client's would. The collector
// learns of it from the node's events.
func (k *keeper) transfer(ctx context.Context, t Transfer) (Sent, error) {
	node, err := k.node(t.Via, k.plan.Honest)
	if err != nil {
		return Sent{}, err
	}
	now := k.control.Snapshot()
	if now == nil {
		return Sent{}, errStarting
	}
	tx, err := k.purse.sign(k.plan.Network.ID, k.plan.Funds.Manual, t)
	if err != nil {
		return Sent{}, err
	}
	row := now.Nodes[node]
	sent := Sent{result.Spend{Node: row.Name, ID: tx.ID(), Outcome: string(runtime.Refused)}, tx.OutputID(0)}
	if row.State != result.NodeRunning {
		sent.Reason = "the node is " + string(row.State)
		return sent, nil
	}
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	if _, failure := client.New(k.runtime.Load().Address(node)).Submit(ctx, tx); failure == nil {
		sent.Outcome = string(runtime.Accepted)
		k.purse.accepted()
	} else if _, refused := client.Refusal(failure); refused {
		sent.Reason = failure.Error()
	} else {
		sent.Outcome, sent.Reason = string(runtime.Unanswered), failure.Error()
	}
	return sent, nil
}
