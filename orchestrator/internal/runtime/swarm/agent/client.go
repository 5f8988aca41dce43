package agent

import (
	"context"
	"io"
	"net/http"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/httpcall"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/hub/control"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/mirror"
)

// Verb is something done to a host's program.
type Verb string

// The verbs, as infra.Infrastructure defines them.
const (
	Start  Verb = "start"
	Kill   Verb = "kill"
	Pause  Verb = "pause"
	Resume Verb = "resume"
	Wipe   Verb = "wipe"
)

// Client controls one agent.
type Client struct{ *control.Client }

// NewClient returns a client of the agent at a base URL, which has the secret.
func NewClient(base string) Client { return Client{control.NewClient("the gateway", base)} }

// APIURL is the base URL of the program's HTTP API.
func (c Client) APIURL() string { return c.Base + "/api" }

// Clock reads the clock of the agent's machine.
func (c Client) Clock(ctx context.Context) (now clock.Time, err error) {
	err = c.Call(ctx, http.MethodGet, "/clock", nil, &now)
	return now, err
}

// Assign gives the agent its role, once.
func (c Client) Assign(ctx context.Context, role Role) (w infra.HostConfig, err error) {
	err = c.Call(ctx, http.MethodPost, "/role", role, &w)
	return w, err
}

// Launch sets the program's command, and starts it unless it is absent.
func (c Client) Launch(ctx context.Context, l Launch) error {
	return c.Call(ctx, http.MethodPost, "/launch", l, nil)
}

// Do returns once the verb has taken effect.
func (c Client) Do(ctx context.Context, verb Verb) error {
	return c.Call(ctx, http.MethodPost, "/"+string(verb), nil, nil)
}

// SetLinks changes links from and to the host.
func (c Client) SetLinks(ctx context.Context, changes []link.Change) error {
	return c.Call(ctx, http.MethodPost, "/links", changes, nil)
}

// WriteSkewFile replaces the host's skew file.
func (c Client) WriteSkewFile(ctx context.Context, text string) error {
	return c.Call(ctx, http.MethodPost, "/note", text, nil)
}

// Stats returns the figures of the agent's relay.
func (c Client) Stats(ctx context.Context) (stats link.Stats, err error) {
	err = c.Call(ctx, http.MethodGet, "/stats", nil, &stats)
	return stats, err
}

// AwaitCrash returns why the program crashed, or nothing after a Heartbeat. It fails
// after a Silence.
func (c Client) AwaitCrash(ctx context.Context) (reason string, err error) {
	err = c.CallWithin(ctx, httpcall.Deadline{Timeout: Silence}, http.MethodPost, "/crash", nil, &reason)
	return reason, err
}

// Logs writes what the program has printed.
func (c Client) Logs(ctx context.Context, w io.Writer) error {
	return c.Download(ctx, "/logs", w)
}

// Recording writes what have lacks of the program's recording.
func (c Client) Recording(ctx context.Context, have mirror.Sizes, w io.Writer) error {
	return c.FetchFolder(ctx, "/recording", have, w)
}
