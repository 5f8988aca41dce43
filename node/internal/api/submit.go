package api

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/codec"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/node/client"
)

// Limits of submissions.
const (
	maxTransactionBody = 128 << 10
	maxBatchBody       = 1 << 20
)

// submission is a submitted transaction. It ends with either a receipt or an error.
type submission struct {
	tx      *ledger.Transaction
	receipt *client.Receipt
	err     error
}

func (s *server) submit(ctx context.Context, body []byte) (any, error) {
	if !json.Valid(body) {
		return nil, notJSON(json.Unmarshal(body, new(json.RawMessage)))
	}
	one := []submission{parseTransaction(body)}
	if err := s.issue(ctx, one); err != nil {
		return nil, err
	}
	return one[0].receipt, one[0].err
}

func (s *server) submitBatch(ctx context.Context, body []byte) (any, error) {
	texts, err := splitBatch(body)
	if err != nil {
		return nil, err
	}
	all := make([]submission, len(texts))
	for i, text := range texts {
		all[i] = parseTransaction(text)
	}
	if err := s.issue(ctx, all); err != nil {
		return nil, err
	}
	outcomes := make([]client.Outcome, len(all))
	for i, one := range all {
		if outcomes[i].Receipt = one.receipt; one.err != nil {
			outcomes[i].Error = s.count(one.err)
		}
	}
	return outcomeList{outcomes}, nil
}

// splitBatch returns the text of each transaction. It counts them before it decodes any.
func splitBatch(body []byte) ([]json.RawMessage, error) {
	notBatch := func() error {
		return refuse(client.BadRequest, `send {"transactions": [...]}`, "the body is not a batch")
	}
	for item := range codec.JSONItems(body) {
		if item.Depth == 1 {
			return nil, notBatch()
		} else if item.Depth == 2 && item.Number > client.MaxBatch {
			return nil, refuse(client.TooLarge, "split it", "the batch has more than %d transactions, which is the limit", client.MaxBatch)
		}
	}
	var batch map[string][]json.RawMessage
	err := json.Unmarshal(body, &batch)
	if _, syntax := errors.AsType[*json.SyntaxError](err); syntax {
		return nil, notJSON(err)
	} else if err != nil || batch["transactions"] == nil {
		return nil, notBatch()
	}
	return batch["transactions"], nil
}

func parseTransaction(text []byte) submission {
	tx := new(ledger.Transaction)
	if err := tx.UnmarshalJSON(text); err != nil {
		return submission{err: rejection(err)}
	}
	return submission{tx: tx}
}

// issue verifies all signatures as one batch, outside the node's loop, and then
// gives the engine the transactions that passed.
func (s *server) issue(ctx context.Context, all []submission) error {
	var claims []keys.Claim
	for _, one := range all {
		if one.err == nil {
			claims = ledger.AppendClaims(claims, s.Network.ID, one.tx)
		}
	}
	valid := keys.VerifyAll(claims)
	for i, one := range all {
		if one.err == nil {
			if slices.Contains(valid[:len(one.tx.Inputs)], false) {
				all[i].err = rejection(ledger.ErrBadSignature)
			}
			valid = valid[len(one.tx.Inputs):]
		}
	}
	inputs := make([]engine.Input, 0, len(all))
	for _, one := range all {
		if one.err == nil {
			inputs = append(inputs, engine.Input{Kind: engine.SubmitVerified, Transaction: one.tx})
		}
	}
	results, err := s.Node.Step(ctx, inputs...)
	if err != nil {
		return err
	}
	for i, one := range all {
		if one.err != nil {
			continue
		}
		if result := results[0]; result.Err != nil {
			all[i].err = rejection(result.Err)
		} else {
			all[i].receipt = &client.Receipt{Transaction: one.tx.ID(), Block: result.Block}
		}
		results = results[1:]
	}
	return nil
}

// rejection is the answer to a transaction that was turned down.
func rejection(err error) *client.Error {
	code, fix := client.InvalidTransaction, "correct the transaction, as docs/reference/node-api.md shows"
	switch {
	case errors.Is(err, engine.ErrNotSynced):
		code, fix = client.NotSynced, "submit it again in a moment"
	case errors.Is(err, engine.ErrBusy):
		code, fix = client.Busy, "submit it again in a moment, or to a heavier node"
	case errors.Is(err, engine.ErrConflicting):
		code, fix = client.Conflicting, "spend outputs that are unspent in this node's preferred reality"
	case errors.Is(err, engine.ErrUnknownInput):
		code, fix = client.UnknownInput, "submit the transaction that makes the input first"
	}
	// Most errors carry their own fix, after a semicolon.
	cause, own, found := strings.Cut(err.Error(), "; ")
	if found && len(own) < 200 {
		fix = own
	}
	return refuse(code, fix, "%.300s", cause)
}

// outcomeList answers a batch, in the order of its transactions.
type outcomeList struct {
	Outcomes []client.Outcome `json:"outcomes"`
}
