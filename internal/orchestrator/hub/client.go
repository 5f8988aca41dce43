package hub

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/tanglenet/tanglenet/internal/chaos/link"
)

const readyTimeout = time.Minute

// Client steers a hub. Its errors never show the secret.
type Client struct {
	base string
	http http.Client
}

// NewClient returns a client of the hub that is published at addr.
func NewClient(addr, secret string) *Client {
	return &Client{base: "http://" + addr + "/" + secret, http: http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 8}}}
}

// HostURL is the base URL of a host's HTTP API.
func (c *Client) HostURL(host int) string { return c.base + "/hosts/" + strconv.Itoa(host) }

// Configure waits for the hub to answer, gives it its network, and returns the
// name of its shaper.
func (c *Client) Configure(ctx context.Context, n Network) (shaper string, err error) {
	if err := c.awaitReady(ctx); err != nil {
		return "", err
	}
	err = c.call(ctx, http.MethodPost, "/network", n, &shaper)
	return shaper, err
}

func (c *Client) awaitReady(ctx context.Context) error {
	ctx, cancel := context.WithTimeoutCause(ctx, readyTimeout,
		errors.New("its published port does not answer: Docker must run on this machine, or forward 127.0.0.1 to it"))
	defer cancel()
	for c.call(ctx, http.MethodGet, "/ready", nil, nil) != nil {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(20 * time.Millisecond):
		}
	}
	return nil
}

// SetLinks makes all the changes or none.
func (c *Client) SetLinks(ctx context.Context, changes []link.Change) error {
	return c.call(ctx, http.MethodPost, "/links", changes, nil)
}

// Stats returns the shaper's figures.
func (c *Client) Stats(ctx context.Context) (stats link.Stats, err error) {
	err = c.call(ctx, http.MethodGet, "/stats", nil, &stats)
	return stats, err
}

// Attach wires a host whose container has just started.
func (c *Client) Attach(ctx context.Context, host int) error {
	return c.call(ctx, http.MethodPost, "/attach/"+strconv.Itoa(host), nil, nil)
}

// Detach tells the hub that a host has stopped.
func (c *Client) Detach(ctx context.Context, host int) error {
	return c.call(ctx, http.MethodPost, "/detach/"+strconv.Itoa(host), nil, nil)
}

// Wipe empties a host's DataDir.
func (c *Client) Wipe(ctx context.Context, host int) error {
	return c.call(ctx, http.MethodPost, "/wipe/"+strconv.Itoa(host), nil, nil)
}

// WriteNote replaces a host's Note.
func (c *Client) WriteNote(ctx context.Context, host int, text string) error {
	return c.call(ctx, http.MethodPost, "/note/"+strconv.Itoa(host), text, nil)
}

// Close releases the client's connections.
func (c *Client) Close() { c.http.CloseIdleConnections() }

func (c *Client) call(ctx context.Context, method, path string, in, out any) error {
	var body bytes.Buffer
	if in != nil {
		if err := json.NewEncoder(&body).Encode(in); err != nil {
			return err
		}
	}
	req, err := http.NewRequestWithContext(ctx, method, c.base+path, &body)
	if err != nil {
		return err
	}
	resp, err := c.http.Do(req)
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err
	}
	if err != nil {
		return fmt.Errorf("reach the hub: %w", err)
	}
	defer resp.Body.Close()
	text, err := io.ReadAll(io.LimitReader(resp.Body, 1<<16))
	switch {
	case err != nil:
		return fmt.Errorf("read the hub's answer: %w", err)
	case resp.StatusCode != http.StatusOK:
		return errors.New(string(bytes.TrimSpace(text)))
	case out != nil:
		return json.Unmarshal(text, out)
	}
	return nil
}
