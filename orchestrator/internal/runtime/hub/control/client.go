package control

import (
	"cmp"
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
	// callTimeout leaves a hub time to set a million links.
	callTimeout = 2 * time.Minute
	maxAnswer   = 1 << 16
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
	// abandoned ends, with the reason as its cause, once the server counts as lost.
	abandoned context.Context
	abandon   context.CancelCauseFunc
}

// NewClient returns a client of the server at a base URL.
func NewClient(name, base string) *Client {
	c := &Client{Base: base, name: name, http: http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 8}}}
	c.abandoned, c.abandon = context.WithCancelCause(context.Background())
	return c
}

// Abandon fails every call from now on with the reason, including those under way.
func (c *Client) Abandon(reason error) { c.abandon(reason) }

// Ping returns nil if the server answers in time.
func (c *Client) Ping(ctx context.Context, deadline httpcall.Deadline) error {
	return c.CallWithin(ctx, deadline, http.MethodGet, "/ready", nil, nil)
}

// Await returns once GET /ready succeeds, or with silent after a minute.
func (c *Client) Await(ctx context.Context, silent error) error {
	ctx, cancel := context.WithTimeoutCause(ctx, readyTimeout, silent)
	defer cancel()
	for c.Ping(ctx, httpcall.Deadline{}) != nil {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-c.abandoned.Done():
			return context.Cause(c.abandoned)
		case <-time.After(20 * time.Millisecond):
		}
	}
	return nil
}

// Close releases the client's connections.
func (c *Client) Close() { c.http.CloseIdleConnections() }

// Call sends in and receives out as JSON. Either may be nil.
func (c *Client) Call(ctx context.Context, method, path string, in, out any) error {
	return c.CallWithin(ctx, httpcall.Deadline{Timeout: callTimeout}, method, path, in, out)
}

// CallWithin is Call with a deadline of the caller's choice.
func (c *Client) CallWithin(ctx context.Context, deadline httpcall.Deadline, method, path string, in, out any) error {
	return c.exchange(ctx, deadline, method, path, in, func(body io.Reader) error {
		text, err := httpcall.ReadAll(body, maxAnswer)
		if err != nil {
			return fmt.Errorf("read %s's answer: %w", c.name, err)
		}
		if out == nil {
			return nil
		}
		return json.Unmarshal(text, out)
	})
}

// Download copies an answer of any length to w.
func (c *Client) Download(ctx context.Context, path string, w io.Writer) error {
	return c.exchange(ctx, httpcall.Deadline{}, http.MethodGet, path, nil, copyTo(w))
}

func copyTo(w io.Writer) func(io.Reader) error {
	return func(body io.Reader) error {
		_, err := io.Copy(w, body)
		return err
	}
}

func (c *Client) exchange(ctx context.Context, deadline httpcall.Deadline, method, path string, in any, read func(io.Reader) error) error {
	if reason := context.Cause(c.abandoned); reason != nil {
		return reason
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(c.abandoned, cancel)()
	response, err := httpcall.Server{Base: c.Base, Send: c.http.Do, Deadline: deadline}.Open(ctx, method, path, in)
	if err == nil {
		defer response.Body.Close()
		if err = read(response.Body); err == nil {
			return nil
		}
	} else if failed, ok := errors.AsType[*httpcall.StatusError](err); ok {
		err = errors.New(string(failed.Body))
	} else if failed, ok := errors.AsType[*url.Error](err); ok {
		err = fmt.Errorf("reach %s: %w", c.name, failed.Err)
	} else {
		err = fmt.Errorf("reach %s: %w", c.name, err)
	}
	return cmp.Or(context.Cause(c.abandoned), err)
}
