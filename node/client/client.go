// Package client calls a tangled node's HTTP API: it signs and submits
// transactions, looks up blocks and outputs, and follows the node's events.
package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/tanglenet/tanglenet/internal/httpcall"
	"github.com/tanglenet/tanglenet/internal/nonblock"
)

// shared serves all Clients. It ignores proxy settings, and keeps enough idle
// connections for a load generator.
var shared = &http.Client{Transport: &http.Transport{
	DialContext:         nonblock.Dial(&net.Dialer{}),
	MaxIdleConnsPerHost: 256,
	IdleConnTimeout:     30 * time.Second,
	DisableCompression:  true,
}}

// Client talks to one node. It is safe for concurrent use, and a call ends at its
// context's deadline. If the context has none, the node has a minute to answer.
type Client struct {
	server httpcall.Server
}

// New returns a client for the API at a base URL, which may include a path.
func New(baseURL string) *Client {
	return &Client{httpcall.Server{Base: strings.TrimRight(baseURL, "/"), Send: shared.Do}}
}

// Health succeeds if the node is running and its event loop responds.
func (c *Client) Health(ctx context.Context) error {
	_, err := call[struct{}](ctx, c, http.MethodGet, "/healthz", nil)
	return err
}

// Status returns the node's state.
func (c *Client) Status(ctx context.Context) (Status, error) {
	return call[Status](ctx, c, http.MethodGet, "/v1/status", nil)
}

// Submit has the node issue a transaction, and returns once it is stored. After an
// error, Refusal says whether the node refused it. If not, the node may have taken
// it. Submitting the same transaction again is safe.
func (c *Client) Submit(ctx context.Context, tx *Transaction) (Receipt, error) {
	body, err := tx.MarshalJSON()
	if err != nil {
		return Receipt{}, err
	}
	return call[Receipt](ctx, c, http.MethodPost, "/v1/transactions", body)
}

// SubmitBatch is Submit for up to MaxBatch transactions, which the node takes in
// order and stores in one commit. An error means that the whole request failed.
// Otherwise each transaction has its own Outcome.
func (c *Client) SubmitBatch(ctx context.Context, txs []*Transaction) ([]Outcome, error) {
	// The body is joined here because json.Marshal would scan each transaction again.
	body := []byte(`{"transactions":[`)
	for i, tx := range txs {
		text, err := tx.MarshalJSON()
		if err != nil {
			return nil, err
		}
		if i > 0 {
			body = append(body, ',')
		}
		body = append(body, text...)
	}
	answer, err := call[struct{ Outcomes []Outcome }](ctx, c, http.MethodPost, "/v1/batches", append(body, "]}"...))
	if err == nil && len(answer.Outcomes) != len(txs) {
		return nil, fmt.Errorf("the node answered %d transactions with %d outcomes", len(txs), len(answer.Outcomes))
	}
	return answer.Outcomes, err
}

// Block looks up a solid block. Like the other lookups, it is refused with NotFound
// if the node does not know the ID.
func (c *Client) Block(ctx context.Context, id ID) (BlockView, error) {
	return call[BlockView](ctx, c, http.MethodGet, "/v1/blocks/"+id.String(), nil)
}

// Transaction looks up a booked transaction.
func (c *Client) Transaction(ctx context.Context, id ID) (TransactionView, error) {
	return call[TransactionView](ctx, c, http.MethodGet, "/v1/transactions/"+id.String(), nil)
}

// Output looks up an output.
func (c *Client) Output(ctx context.Context, id OutputID) (OutputView, error) {
	return call[OutputView](ctx, c, http.MethodGet, "/v1/outputs/"+id.String(), nil)
}

// Conflicts lists the node's conflicts.
func (c *Client) Conflicts(ctx context.Context) ([]ConflictView, error) {
	list, err := call[struct{ Conflicts []ConflictView }](ctx, c, http.MethodGet, "/v1/conflicts", nil)
	return list.Conflicts, err
}

func call[T any](ctx context.Context, c *Client, method, path string, body json.RawMessage) (answer T, err error) {
	response, err := c.do(ctx, method, path, body, nil)
	if err != nil {
		return answer, err
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	if err == nil {
		err = json.Unmarshal(data, &answer)
	}
	if err != nil {
		return answer, fmt.Errorf("read the answer to %s: %w", path, err)
	}
	return answer, nil
}

// do returns a successful response, or else an error. With a probe, the response is a
// stream, which may be silent for as long as the probe succeeds.
func (c *Client) do(ctx context.Context, method, path string, body json.RawMessage, probe func(context.Context) error) (*http.Response, error) {
	server := c.server
	server.Deadline = httpcall.Deadline{Probe: probe, Stream: true}
	if deadline, ok := ctx.Deadline(); ok {
		// The caller's deadline comes first, so that the error is the context's.
		server.Deadline.Timeout = min(time.Until(deadline), math.MaxInt64/2) + httpcall.DefaultTimeout
	}
	response, err := server.Open(ctx, method, path, body)
	failed, ok := errors.AsType[*httpcall.StatusError](err)
	if !ok {
		return response, err
	}
	// An answer without a code comes from a proxy, so the node may still have got the request.
	if refusal := new(Error); json.Unmarshal(failed.Body, refusal) == nil && refusal.Code != "" {
		return nil, refusal
	}
	return nil, fmt.Errorf("%s was answered with %s: %.200s", path, failed.Status, failed.Body)
}
