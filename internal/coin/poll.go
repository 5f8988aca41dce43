package coin

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tanglenet/tanglenet/internal/httpcall"
)

const (
	// attemptTimeout bounds a request, and so how many can be under way.
	attemptTimeout = 20 * time.Second
	// maxAnswer is several times the size of any honest answer.
	maxAnswer = 8 << 10
)

// Retry is the time between requests for a value that comes once per period.
func Retry(period time.Duration) time.Duration { return min(period/8, time.Second) }

// Lead is how long before its time such a value is first asked for. The server
// holds the request, so the value then costs one delay and no round trip. drand
// holds a request for one period at most, and this is at most half of one.
func Lead(period time.Duration) time.Duration { return 4 * Retry(period) }

// Poller asks servers for values that are due at known times.
type Poller struct {
	// Now is the clock, and Transport carries the requests.
	Now       func() time.Time
	Transport http.RoundTripper
}

// NewPoller returns a Poller on the wall clock and the network.
func NewPoller() Poller {
	return Poller{Now: time.Now, Transport: &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		DialContext:         (&net.Dialer{Timeout: attemptTimeout}).DialContext,
		TLSHandshakeTimeout: attemptTimeout, IdleConnTimeout: time.Minute,
		MaxResponseHeaderBytes: 8 * maxAnswer,
	}}
}

// Await reports whether the clock reached t before the context ended.
func (p Poller) Await(ctx context.Context, t time.Time) bool {
	// Timers follow the monotonic clock, and the wall clock may be set meanwhile.
	for ctx.Err() == nil {
		left := t.Sub(p.Now())
		if left <= 0 {
			return true
		}
		select {
		case <-ctx.Done():
		case <-time.After(min(left, time.Second)):
		}
	}
	return false
}

// Poll calls try until it reports success or the context ends. Once the value is
// overdue, a call does not wait for those before it: after a cut, TCP stays
// silent for long on an old connection, while a new one gets through.
//
// The first call is lead before the value is due, and calls repeat every retry.
func (p Poller) Poll(ctx context.Context, due time.Time, lead, retry time.Duration, try func(context.Context) bool) {
	var attempts sync.WaitGroup
	defer attempts.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var open atomic.Int32
	for next := due.Add(-lead); p.Await(ctx, next); {
		now := p.Now()
		if open.Load() == 0 || now.Sub(due) >= retry {
			open.Add(1)
			attempts.Go(func() {
				defer open.Add(-1)
				ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
				defer cancel()
				if try(ctx) {
					stop()
				}
			})
		}
		// Later calls are whole retries from the due time, whatever the lead.
		if next = due.Add(now.Sub(due).Truncate(retry)); !next.After(now) {
			next = next.Add(retry)
		}
	}
}

// Get reads the JSON at a URL. It follows no redirect.
func (p Poller) Get(ctx context.Context, url string, into any) error {
	response, err := httpcall.Server{Send: p.Transport.RoundTrip}.Open(ctx, http.MethodGet, url, nil)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	body, err := httpcall.ReadAll(response.Body, maxAnswer)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(body, into); err != nil {
		return fmt.Errorf("the answer is not drand's: %w", err)
	}
	return nil
}
