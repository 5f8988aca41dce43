package live

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// node is the runtime's handle on one host.
type node struct {
	index int
	name  string
	api   *client.Client

	queue chan request
	// unanswered counts the requests that are queued or under way.
	unanswered atomic.Int64
	// orders is nil until a puppet gets its first order.
	orders chan engine.Order
	// delivered is the last event that an observer has had.
	delivered position
	// streams lists those that an observer has had, and streamWipes counts the wipes before the last.
	streams     []runtime.Stream
	streamWipes int
	// skewUnread says that the running program may not have read the latest skew file.
	skewUnread bool
	// late and watched are the seconds that the node's loop was behind, and
	// those in which that was measured. The watch goroutine owns them.
	late, watched float64

	mu    sync.Mutex
	state state
	// changed ends at the next change of state.
	changed context.Context
	signal  context.CancelFunc
}

// position is a place in a node's events.
type position struct {
	stream string
	seq    uint64
}

// state is what has been done to a node.
type state struct {
	down, paused bool
	// starting lasts from a start until the API has answered.
	starting bool
	// since is the latest start or resume.
	since clock.Time
	wipes int
}

func (s state) running() bool { return !s.down && !s.paused }

// absence says why the node cannot be asked, or nothing if it can.
func (s state) absence() string {
	switch {
	case s.down:
		return "the node is down"
	case s.paused:
		return "the node is paused"
	case s.starting:
		return "the node is starting"
	}
	return ""
}

// snapshot returns the state, and a context that ends when the state changes.
func (n *node) snapshot() (state, context.Context) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.changed == nil {
		n.changed, n.signal = context.WithCancel(context.Background())
	}
	return n.state, n.changed
}

func (n *node) change(edit func(*state)) {
	n.mu.Lock()
	defer n.mu.Unlock()
	before := n.state
	edit(&n.state)
	if n.state != before && n.changed != nil {
		n.signal()
		n.changed = nil
	}
}

// follow posts a node's events, each once and in order, across restarts.
func (r *Runtime) follow(n *node) {
	var at position
	wipes := 0 // how many wipes had happened when the stream was last opened
	for r.ctx.Err() == nil {
		before, changed := n.snapshot()
		if !before.running() {
			select {
			case <-changed.Done():
			case <-r.ctx.Done():
			}
			continue
		}
		stream, err := n.api.Events(r.ctx, at.stream, at.seq)
		if err == nil {
			n.change(func(s *state) { s.starting = s.starting && s.since != before.since })
			wipes = before.wipes
			err = r.read(n, stream, wipes)
			at = position{stream.ID, stream.Last()}
		}
		if code, _ := client.Refusal(err); code == client.StreamChanged {
			if now, _ := n.snapshot(); now.wipes == wipes {
				r.post(update{err: fmt.Errorf("%s has lost events that it had reported, although it was not wiped", n.name)})
				return
			}
			at = position{}
		} else if errors.Is(err, client.ErrGap) {
			r.post(update{err: fmt.Errorf("%s: %w", n.name, err)})
			return
		}
		sleep(r.ctx, retryInterval)
	}
}

// read posts a stream's events until it breaks.
func (r *Runtime) read(n *node, stream *client.Stream, wipes int) error {
	defer stream.Close()
	opened := r.Now()
	for {
		e, err := stream.Next()
		if err != nil {
			return err
		}
		r.correct(n, &e)
		// An event that a kill or a pause delayed is no sign of overload.
		if s, _ := n.snapshot(); s.running() && e.Time > max(opened, s.since) {
			r.signs.events.record(r.Now().Sub(e.Time) > eventLateAfter)
		}
		if !r.post(update{node: n.index, stream: stream.ID, wipes: wipes, event: e}) {
			return r.ctx.Err()
		}
	}
}
