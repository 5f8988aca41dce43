package api

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/textfile"
	"github.com/tanglenet/tanglenet/node/client"
)

// Limits of submissions.
const (
	maxTransactionBody = 128 << 10
	maxBatchBody       = 1 << 20
	// maxBatches is how many batches are handled at once. The rest wait.
	maxBatches  = 8
	bodyTimeout = 10 * time.Second
)

// submission is a submitted transaction. It ends with either a receipt or an error.
type submission struct {
	tx      *ledger.Transaction
	receipt *client.Receipt
	err     error
}

func (s *server) submit(w http.ResponseWriter, r *http.Request) (any, error) {
	body, err := readJSON(w, r, maxTransactionBody)
	if err != nil {
		return nil, err
	}
	if !json.Valid(body) {
		return nil, notJSON(json.Unmarshal(body, new(json.RawMessage)))
	}
	one := []submission{parseTransaction(body)}
	if err := s.issue(r.Context(), one); err != nil {
		return nil, err
	}
	return one[0].receipt, one[0].err
}

func (s *server) submitBatch(w http.ResponseWriter, r *http.Request) (any, error) {
	select {
	case s.batches <- struct{}{}:
		defer func() { <-s.batches }()
	case <-r.Context().Done():
		return nil, ErrNotRun
	}
	body, err := readJSON(w, r, maxBatchBody)
	if err != nil {
		return nil, err
	}
	var batch map[string][]json.RawMessage
	err = json.Unmarshal(body, &batch)
	texts := batch["transactions"]
	if _, syntax := errors.AsType[*json.SyntaxError](err); syntax {
		return nil, notJSON(err)
	} else if err != nil || len(batch) != 1 || texts == nil {
		return nil, refuse(client.BadRequest, `send {"transactions": [...]}`, "the body is not a batch")
	} else if len(texts) > client.MaxBatch {
		return nil, refuse(client.TooLarge, "split it", "the batch has %d transactions, and the limit is %d", len(texts), client.MaxBatch)
	}
	all := make([]submission, len(texts))
	for i, text := range texts {
		all[i] = parseTransaction(text)
	}
	if err := s.issue(r.Context(), all); err != nil {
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

// readJSON returns a request's body as plain UTF-8.
func readJSON(w http.ResponseWriter, r *http.Request, limit int64) ([]byte, error) {
	control := http.NewResponseController(w)
	_ = control.SetReadDeadline(time.Now().Add(bodyTimeout)) // fails only on a test's recorder, which has no deadlines
	buffer := bytes.NewBuffer(make([]byte, 0, min(max(r.ContentLength, 0), limit)+bytes.MinRead))
	_, err := io.Copy(buffer, http.MaxBytesReader(w, r.Body, limit))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, refuse(client.TooLarge, "send less at a time", "the body is over the limit of %d KiB", limit>>10)
	} else if err != nil {
		return nil, refuse(client.BadRequest, "send it again", "the body did not arrive: %v", err)
	}
	_ = control.SetReadDeadline(time.Time{})
	body, err := textfile.Decode(buffer.Bytes())
	if err != nil {
		return nil, notJSON(err)
	}
	return body, nil
}

func notJSON(err error) error {
	return refuse(client.BadRequest, "send JSON as docs/reference/node-api.md shows", "the body is not JSON: %.200v", err)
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
