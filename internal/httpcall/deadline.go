package httpcall

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"sync"
	"time"
)

const (
	// DefaultTimeout applies to a Deadline that has no Timeout.
	DefaultTimeout = time.Minute
	// ProbeAfter is how long a server may be silent before each call of a Probe.
	ProbeAfter = 2 * time.Second

	// Waiting is counted in ticks and not read from the clock. If this process is
	// stopped for a while, that costs one tick, and so the server is not blamed.
	maxTick, minTicks = 500 * time.Millisecond, 10
	// progress is how many bytes of a response earn the server a new Timeout.
	progress = 64 << 10
)

// Deadline limits how long a call waits for its server. Every value is a limit,
// including the zero value. Time that the caller spends between reads does not count.
type Deadline struct {
	// Timeout is how long the server may take to answer. A long response has that
	// much for each 64 KiB.
	Timeout time.Duration
	// Probe, unless nil, finds out in another way whether a silent server is alive.
	// Its error ends the call. It must have a deadline of its own.
	Probe func(context.Context) error
	// Stream lifts the Timeout for as long as the Probe succeeds. It has no effect
	// without a Probe.
	Stream bool
}

// TimeoutError says that a server has used up this Timeout.
type TimeoutError time.Duration

func (e TimeoutError) Error() string {
	return fmt.Sprintf("no answer within %v", time.Duration(e))
}

// Do sends a request, and holds both the response and its body to the deadline.
func (d Deadline) Do(send func(*http.Request) (*http.Response, error), request *http.Request) (*http.Response, error) {
	if d.Timeout <= 0 {
		d.Timeout = DefaultTimeout
	}
	c := &call{Deadline: d, tick: max(min(maxTick, d.Timeout/minTicks), time.Millisecond), waiting: true}
	c.ctx, c.cancel = context.WithCancelCause(request.Context())
	c.mu.Lock()
	c.timer = time.AfterFunc(c.tick, c.check)
	c.mu.Unlock()
	response, err := send(request.WithContext(c.ctx))
	if err = c.received(0, err); err != nil {
		c.end()
		return nil, err
	}
	c.body, response.Body = response.Body, c
	return response, nil
}

// call watches one request, and then stands in for its response's body.
type call struct {
	Deadline
	tick   time.Duration
	ctx    context.Context
	cancel context.CancelCauseFunc
	body   io.ReadCloser

	mu      sync.Mutex
	timer   *time.Timer
	waiting bool
	// waited counts against the Timeout, and silent towards the next Probe.
	waited, silent time.Duration
	bytes          int
	failure        error
}

func (c *call) Read(p []byte) (int, error) {
	c.mu.Lock()
	c.waiting = true
	c.mu.Unlock()
	n, err := c.body.Read(p)
	return n, c.received(n, err)
}

func (c *call) Close() error {
	defer c.end()
	return c.body.Close()
}

func (c *call) end() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.cancel(nil)
	c.timer.Stop()
}

// received ends a wait. If the deadline caused its error, it returns that cause.
func (c *call) received(n int, err error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.waiting, c.silent = false, 0
	if c.bytes += n; c.bytes >= progress {
		c.bytes, c.waited = 0, 0
	}
	if err == nil || err == io.EOF { //nolint:errorlint // a reader returns EOF itself
		return err
	}
	return cmp.Or(c.failure, err)
}

func (c *call) check() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.waiting {
		c.waited, c.silent = c.waited+c.tick, c.silent+c.tick
	}
	var err error
	switch {
	case c.waited >= c.Timeout && (!c.Stream || c.Probe == nil):
		err = TimeoutError(c.Timeout)
	case c.silent >= ProbeAfter && c.Probe != nil:
		c.mu.Unlock()
		err = c.Probe(c.ctx)
		c.mu.Lock()
		if c.silent == 0 {
			err = nil // the server has spoken meanwhile
		}
		c.silent = 0
	}
	switch {
	case c.ctx.Err() != nil:
	case err != nil:
		c.failure = err
		c.cancel(err)
	default:
		c.timer.Reset(c.tick)
	}
}
