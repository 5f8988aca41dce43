package control

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/tanglenet/tanglenet/internal/httpcall"
)

const (
	readyTimeout = time.Minute
	maxAnswer    = 1 << 16
)

// ErrUnpublished is what Await should say of a container's published port.
var ErrUnpublished = errors.New("its published port does not answer: Docker must run on this machine, or forward 127.0.0.1 to it")

// Client calls one server. Its errors never show the secret.
type Client struct {
	// Base is the server's URL, with the secret.
	Base string
	// name is what errors call the server.
	name string
	http http.Client
}

// NewClient returns a client of the server at a base URL.
func NewClient(name, base string) *Client {
	return &Client{Base: base, name: name, http: http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 8}}}
}

// Await returns once GET /ready succeeds, or with silent after a minute.
func (c *Client) Await(ctx context.Context, silent error) error {
	ctx, cancel := context.WithTimeoutCause(ctx, readyTimeout, silent)
	defer cancel()
	for c.Call(ctx, http.MethodGet, "/ready", nil, nil) != nil {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(20 * time.Millisecond):
		}
	}
	return nil
}

// Close releases the client's connections.
func (c *Client) Close() { c.http.CloseIdleConnections() }

// Call sends in and receives out as JSON. Either may be nil.
func (c *Client) Call(ctx context.Context, method, path string, in, out any) error {
	body, err := c.Open(ctx, method, path, in)
	if err != nil {
		return err
	}
	defer body.Close()
	text, err := httpcall.ReadAll(body, maxAnswer)
	if err != nil {
		return fmt.Errorf("read %s's answer: %w", c.name, err)
	}
	if out == nil {
		return nil
	}
	return json.Unmarshal(text, out)
}

// Open returns the body of a successful answer, which the caller closes.
func (c *Client) Open(ctx context.Context, method, path string, in any) (io.ReadCloser, error) {
	response, err := httpcall.Server{Base: c.Base, Send: c.http.Do}.Open(ctx, method, path, in)
	if failed, ok := errors.AsType[*httpcall.StatusError](err); ok {
		return nil, errors.New(string(failed.Body))
	}
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return nil, fmt.Errorf("reach %s: %w", c.name, failed.Err)
	}
	if err != nil {
		return nil, err
	}
	return response.Body, nil
}
