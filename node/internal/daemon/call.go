package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/node/internal/api"
)

// maxCalls may be queued for the loop. Further callers wait their turn.
const maxCalls = 256

// call is a function on its way to the loop.
type call struct {
	f      func(*engine.Engine, clock.Time)
	at     time.Time
	ran    bool
	stored chan struct{}
}

// Do runs f on the engine's loop, and returns once all that f saw and did is
// stored. It is the only way to the engine, and f must not block. The context
// limits only the wait for a place in the queue.
func (n *Node) Do(ctx context.Context, f func(e *engine.Engine, now clock.Time)) error {
	c := &call{f: f, at: time.Now(), stored: make(chan struct{})}
	select {
	case n.calls <- c:
	case <-n.stopped:
		return api.ErrNotRun
	case <-ctx.Done():
		return api.ErrNotRun
	}
	select {
	case <-c.stored:
		return nil
	case <-n.stopped:
	}
	select {
	case <-c.stored:
		return nil
	default:
	}
	if !c.ran {
		return api.ErrNotRun
	}
	return errors.Join(n.store.Err(), errors.New("the node has stopped"))
}

func (n *Node) serve(c *call) {
	now := n.now()
	n.lag.note(clock.From(c.at), now)
	c.ran = true
	c.f(n.engine, now)
	n.served = append(n.served, c)
}

// Status returns the node's state at one instant.
func (n *Node) Status(ctx context.Context) (s client.Status, err error) {
	err = n.Do(ctx, func(e *engine.Engine, now clock.Time) {
		// Events get their numbers on being stored.
		_ = n.flush() // the error stays, and Do returns it
		s = client.Status{
			Status: e.Status(), GenesisTransaction: n.network.GenesisTransaction, Stream: n.store.Stream(),
			Time: now, StartedAt: n.startedAt, MaxLagSeconds: n.lag.longest.Seconds(), LateSeconds: n.lag.late.Seconds(),
		}
		s.LastEvent, _ = n.store.LastEvent()
	})
	s.Beacon = n.beaconStats()
	for _, p := range n.mesh.Probes() {
		s.Probes = append(s.Probes, client.Probe{Peer: n.network.Nodes[p.Peer].Name, Sent: clock.From(p.Sent), Arrived: clock.From(p.Arrived)})
	}
	if s.Peers == nil {
		s.Peers = []string{}
	}
	return s, err
}
