// Package relay imposes link conditions on TCP connections over loopback, with
// no privileges. A host dials the relay's address for a peer instead of the peer.
package relay

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net"
	"sync"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
)

const (
	// maxHosts is more than one machine has ports for.
	maxHosts = 1 << 16
	// maxConnections is how many connections one listener serves at a time.
	maxConnections = 256
	acceptRetry    = 50 * time.Millisecond
)

// Relay carries and shapes connections between hosts. It is safe for concurrent use.
type Relay struct {
	target func(host int) string
	ctx    context.Context
	cancel context.CancelFunc
	wg     sync.WaitGroup

	mu    sync.Mutex
	lanes map[link.Link]*lane
	// changed is closed and replaced by every Apply.
	changed chan struct{}
	stats   link.Stats
}

// A lane is one directed link. Its connections share its bandwidth.
type lane struct {
	link.Condition
	listener net.Listener
	// last is when the latest bytes arrive.
	last time.Time
	// easing is the next change that will ease the link.
	easing *easing
}

// New opens a listener on loopback for each link. Target gives the address that
// a host really listens on, or "" while it has none. It is asked for every
// connection, from any goroutine, so a host may move when it restarts.
func New(links []link.Change, target func(host int) string) (*Relay, error) {
	r := &Relay{target: target, lanes: map[link.Link]*lane{}, changed: make(chan struct{})}
	r.ctx, r.cancel = context.WithCancel(context.Background())
	if err := r.Apply(links); err != nil {
		r.cancel()
		return nil, err
	}
	return r, nil
}

// Name is "relay".
func (*Relay) Name() string { return "relay" }

// Addr is the address at which host from dials host to, or "" if they have no
// link. A connection also needs the link back; a missing one counts as cut.
func (r *Relay) Addr(from, to int) string {
	r.mu.Lock()
	defer r.mu.Unlock()
	if l := r.lanes[link.Link{From: from, To: to}]; l != nil {
		return l.listener.Addr().String()
	}
	return ""
}

// Apply makes all the changes at one instant, or none. The last change to a link wins.
// What an eased link holds follows the rule of link.Condition.Eases.
func (r *Relay) Apply(changes []link.Change) error {
	if err := link.Validate(changes, maxHosts); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.ctx.Err() != nil {
		return errors.New("the relay is closed")
	}
	added := map[link.Link]*lane{}
	for _, c := range changes {
		if r.lanes[c.Link] != nil || added[c.Link] != nil {
			continue
		}
		ln, err := net.Listen("tcp4", "127.0.0.1:0")
		if err != nil {
			return errors.Join(fmt.Errorf("link %s: %w (each link takes a port and an open file; see ulimit -n)", c.Link, err), closeAll(added))
		}
		added[c.Link] = &lane{listener: ln, easing: newEasing()}
	}
	maps.Copy(r.lanes, added)
	next := map[link.Link]link.Condition{}
	for _, c := range changes {
		next[c.Link] = c.Condition
	}
	for l, c := range next {
		r.lanes[l].set(c)
	}
	for l, lane := range added {
		r.wg.Go(func() { r.accept(l, lane.listener) })
	}
	close(r.changed)
	r.changed = make(chan struct{})
	return nil
}

// Stats tells whether the relay has kept up. The relay never overflows, since it makes
// senders wait. Each of its writes counts as one packet.
func (r *Relay) Stats() (link.Stats, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.stats, nil
}

// Close ends all listeners and connections.
func (r *Relay) Close() error {
	r.mu.Lock()
	r.cancel()
	err := closeAll(r.lanes)
	clear(r.lanes)
	r.mu.Unlock()
	r.wg.Wait()
	return err
}

func closeAll(lanes map[link.Link]*lane) (err error) {
	for _, l := range lanes {
		err = errors.Join(err, l.listener.Close())
	}
	return err
}

func (r *Relay) accept(l link.Link, ln net.Listener) {
	slots := make(chan struct{}, maxConnections)
	for warned := false; put(r.ctx, slots, struct{}{}); {
		c, err := ln.Accept()
		if err == nil {
			r.wg.Go(func() { r.serve(l, c.(*net.TCPConn)); <-slots })
			continue
		}
		<-slots
		if !sleep(r.ctx, time.Now().Add(acceptRetry)) {
			return
		}
		if !warned {
			slog.Warn("the relay cannot accept a connection; retrying", "link", l.String(), "error", err)
			warned = true
		}
	}
}

// conditionLocked treats a missing link as cut.
func (r *Relay) conditionLocked(l link.Link) link.Condition {
	if lane := r.lanes[l]; lane != nil {
		return lane.Condition
	}
	return link.Condition{Cut: true}
}

// whenOpen waits out any cut of l, then calls f under the lock, telling it
// whether it had to wait. It returns false if ctx ends or giveUp is closed first.
func (r *Relay) whenOpen(ctx context.Context, l link.Link, giveUp <-chan struct{}, f func(l *lane, waited bool)) bool {
	for waited := false; ; waited = true {
		r.mu.Lock()
		open, changed := !r.conditionLocked(l).Blocked(), r.changed
		if open {
			f(r.lanes[l], waited)
		}
		r.mu.Unlock()
		if open {
			return true
		}
		select {
		case <-changed:
		case <-giveUp:
			return false
		case <-ctx.Done():
			return false
		}
	}
}

// put sends v, unless ctx ends first.
func put[T any](ctx context.Context, c chan<- T, v T) bool {
	select {
	case c <- v:
		return true
	case <-ctx.Done():
		return false
	}
}

// sleep waits until the given time, unless ctx ends first.
func sleep(ctx context.Context, until time.Time) bool {
	if d := time.Until(until); d > 0 {
		select {
		case <-time.After(d):
		case <-ctx.Done():
		}
	}
	return ctx.Err() == nil
}
