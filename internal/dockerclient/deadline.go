package dockerclient

import (
	"context"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/docker/docker/client"

	"github.com/tanglenet/tanglenet/internal/httpcall"
)

const (
	// CallTimeout limits a call to an engine that is alive, and transferTimeout one
	// that moves an image.
	CallTimeout     = 2 * time.Minute
	transferTimeout = 15 * time.Minute
	// silence is how long an engine may leave a ping unanswered before it counts as lost.
	silence = 20 * time.Second
	// pingValid is how long the outcome of one ping serves all calls.
	pingValid = 5 * time.Second
)

// route matches the end of a request's path, from the API's version on.
var route = regexp.MustCompile(`/(v[0-9.]+/.*|_ping)$`)

// New returns a client whose every call has a deadline. Docker's own client has none.
func New(options ...client.Opt) (*client.Client, error) {
	cli, err := client.NewClientWithOpts(append(options, client.WithAPIVersionNegotiation())...)
	if err != nil {
		return nil, err
	}
	// The options need the bare transport, so it is wrapped after them.
	limited := cli.HTTPClient()
	limited.Transport = &transport{next: limited.Transport}
	return cli, client.WithHTTPClient(limited)(cli)
}

// transport pings the engine while a call waits, to tell a slow call from a frozen engine.
type transport struct {
	next http.RoundTripper

	mu sync.Mutex
	// pinging is closed when the ping under way ends. It is nil between pings.
	pinging chan struct{}
	pinged  time.Time
	lost    error
}

func (t *transport) RoundTrip(r *http.Request) (*http.Response, error) {
	if known, lost := t.lastPing(); known && lost != nil {
		if r.Body != nil {
			r.Body.Close()
		}
		return nil, lost
	}
	d := httpcall.Deadline{Timeout: CallTimeout, Probe: func(ctx context.Context) error { return t.probe(ctx, r) }}
	switch path := r.URL.Path; {
	case strings.HasSuffix(path, "/wait"):
		d.Stream = true
	case strings.HasSuffix(path, "/images/load"), strings.HasSuffix(path, "/push"):
		d.Timeout = transferTimeout
	}
	return d.Do(t.next.RoundTrip, r)
}

func (t *transport) lastPing() (known bool, lost error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return time.Since(t.pinged) < pingValid, t.lost
}

// probe shares one ping among all waiting calls, of which a testnet has one for each container.
func (t *transport) probe(ctx context.Context, waiting *http.Request) error {
	if known, lost := t.lastPing(); known {
		return lost
	}
	t.mu.Lock()
	if t.pinging == nil {
		t.pinging = make(chan struct{})
		go t.ping(waiting)
	}
	done := t.pinging
	t.mu.Unlock()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-done:
		_, lost := t.lastPing()
		return lost
	}
}

// ping takes any response as a sign of life.
func (t *transport) ping(waiting *http.Request) {
	url := *waiting.URL
	url.Path, url.RawPath, url.RawQuery = route.ReplaceAllString(url.Path, "/_ping"), "", ""
	request := &http.Request{Method: http.MethodGet, URL: &url, Host: waiting.Host, Header: http.Header{}}
	response, err := httpcall.Deadline{Timeout: silence}.Do(t.next.RoundTrip, request)
	if err == nil {
		_, _ = httpcall.ReadAll(response.Body, 1<<10) // so that the connection can be used again
		response.Body.Close()
	} else {
		err = fmt.Errorf("the Docker engine does not answer a ping (%w): restart Docker", err)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	close(t.pinging)
	t.pinging, t.pinged, t.lost = nil, time.Now(), err
}
