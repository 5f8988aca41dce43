package relay

import (
	"bytes"
	"context"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
)

const (
	readSize = 16 << 10
	// readAhead is how many reads may wait to be sent.
	readAhead   = 16
	dialTimeout = 10 * time.Second
	// orphanTimeout is how long a connection stays open after its dialler has closed
	// it, if the target has sent nothing. Without it, the connections to a paused host
	// would pile up without limit.
	orphanTimeout = 2 * time.Second
)

// An end is one of a relayed connection's two sockets.
type end struct {
	*net.TCPConn
	// Both channels are closed after the last read. Watch ended to learn of that
	// without draining reads.
	reads chan []byte
	ended chan struct{}
	// silent is true until the first read returns.
	silent *atomic.Bool
}

// open starts reading c, and closes it when ctx ends.
func (r *Relay) open(ctx context.Context, c *net.TCPConn) end {
	e := end{TCPConn: c, reads: make(chan []byte, readAhead), ended: make(chan struct{}), silent: new(atomic.Bool)}
	e.silent.Store(true)
	r.wg.Go(func() {
		<-ctx.Done()
		_ = c.Close()
	})
	r.wg.Go(func() {
		defer close(e.ended)
		defer close(e.reads)
		for buf := make([]byte, readSize); ; {
			n, err := c.Read(buf)
			e.silent.Store(false)
			if n > 0 && !put(ctx, e.reads, bytes.Clone(buf[:n])) || err != nil {
				return
			}
		}
	})
	return e
}

// serve carries one connection that l.From has dialled.
func (r *Relay) serve(l link.Link, c *net.TCPConn) {
	ctx, cancel := context.WithCancel(r.ctx)
	defer cancel()
	client := r.open(ctx, c)
	// The handshake takes a round trip. A dialler that gives up meanwhile never
	// connected, so the target must not hear of it.
	if !r.signal(ctx, l, client.ended) || !r.signal(ctx, reverse(l), client.ended) {
		return
	}
	s, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, "tcp", r.target(l.To))
	if err != nil {
		// The link may have been cut while dialling.
		r.whenOpen(ctx, reverse(l), client.ended, func(*lane, bool) {})
		_ = c.SetLinger(0) // a reset is the nearest thing to a refusal
		return
	}
	server := r.open(ctx, s.(*net.TCPConn))
	var wg sync.WaitGroup
	answering, answered := context.WithCancel(ctx)
	wg.Go(func() {
		r.pump(ctx, l, client, server)
		// The kernel keeps what was sent for the target to accept.
		if sleep(answering, time.Now().Add(orphanTimeout)) && server.silent.Load() {
			cancel()
		}
	})
	r.pump(ctx, reverse(l), server, client)
	answered()
	wg.Wait()
}

// pump carries one direction until its stream has ended or dst is gone.
func (r *Relay) pump(ctx context.Context, l link.Link, src, dst end) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	f := newFlight()
	r.wg.Go(func() { r.feed(ctx, l, src, f) })
	var free time.Time
	for {
		s, ok := f.pop(ctx)
		if !ok {
			return
		}
		due, ok := r.arrive(ctx, l, s, nil)
		if !ok {
			return
		}
		if s.data == nil {
			_ = dst.CloseWrite() // fails only if dst is gone already
			return
		}
		// Waiting for a slow receiver or an earlier segment is not lateness.
		late := min(time.Since(due), time.Since(free))
		r.mu.Lock()
		r.stats.Record(late)
		r.mu.Unlock()
		if _, err := dst.Write(s.data); err != nil {
			// The sender learns of it only when a reset gets back.
			r.signal(ctx, reverse(l), nil)
			return
		}
		free = time.Now()
	}
}

// feed puts what src writes on the link, followed by the end of its stream.
func (r *Relay) feed(ctx context.Context, l link.Link, src end, f *flight) {
	for data := range src.reads {
		for len(data) > 0 {
			s, ok := r.send(ctx, l, data, nil)
			if !ok || !f.push(ctx, s) {
				return
			}
			data = data[len(s.data):]
		}
	}
	if s, ok := r.send(ctx, l, nil, nil); ok {
		f.push(ctx, s)
	}
}
