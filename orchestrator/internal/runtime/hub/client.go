package hub

import (
	"context"
	"io"
	"net/http"
	"strconv"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/hub/control"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/mirror"
)

// Client controls a hub. Its errors never show the secret.
type Client struct{ *control.Client }

// NewClient returns a client of the hub that is published at addr.
func NewClient(addr, secret string) *Client {
	return &Client{control.NewClient("the hub", "http://"+addr+"/"+secret)}
}

// HostURL is the base URL of a host's HTTP API.
func (c *Client) HostURL(host int) string { return c.Base + "/hosts/" + strconv.Itoa(host) }

// Configure gives the hub its network, and returns the name of its shaper.
func (c *Client) Configure(ctx context.Context, n Network) (shaper string, err error) {
	err = c.Call(ctx, http.MethodPost, "/network", n, &shaper)
	return shaper, err
}

// SetLinks makes all the changes or none.
func (c *Client) SetLinks(ctx context.Context, changes []link.Change) error {
	return c.Call(ctx, http.MethodPost, "/links", changes, nil)
}

// Stats returns the shaper's figures.
func (c *Client) Stats(ctx context.Context) (stats link.Stats, err error) {
	err = c.Call(ctx, http.MethodGet, "/stats", nil, &stats)
	return stats, err
}

// Release lets the attached hosts run. Hosts that are attached later run at once.
func (c *Client) Release(ctx context.Context) error {
	return c.Call(ctx, http.MethodPost, "/release", nil, nil)
}

// Attach connects a host whose container has just started.
func (c *Client) Attach(ctx context.Context, host int) error {
	return c.Call(ctx, http.MethodPost, "/attach/"+strconv.Itoa(host), nil, nil)
}

// Detach tells the hub that a host has stopped.
func (c *Client) Detach(ctx context.Context, host int) error {
	return c.Call(ctx, http.MethodPost, "/detach/"+strconv.Itoa(host), nil, nil)
}

// Wipe empties a host's DataDir.
func (c *Client) Wipe(ctx context.Context, host int) error {
	return c.Call(ctx, http.MethodPost, "/wipe/"+strconv.Itoa(host), nil, nil)
}

// WriteSkewFile replaces a host's SkewFile.
func (c *Client) WriteSkewFile(ctx context.Context, host int, text string) error {
	return c.Call(ctx, http.MethodPost, "/note/"+strconv.Itoa(host), text, nil)
}

// Recording writes what have lacks of a host's RecordDir.
func (c *Client) Recording(ctx context.Context, host int, have mirror.Sizes, w io.Writer) error {
	return c.FetchFolder(ctx, "/recording/"+strconv.Itoa(host), have, w)
}
