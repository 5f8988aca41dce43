package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/node/internal/api"
)

// maxCalls is how many calls may be queued for the loop. Further callers block.
const maxCalls = 256

// call is a request from another goroutine to the loop. It holds either inputs for
// the engine, or a function that only reads.
type call struct {
	inputs  []engine.Input
	results []engine.Result
	read    func(now clock.Time)

	at     time.Time
	ran    bool
	stored chan struct{}
}

// Step gives the engine the inputs, all with the loop's current time, and returns
// their results once their effects are stored. Only the loop may send a Flush.
func (n *Node) Step(ctx context.Context, inputs ...engine.Input) ([]engine.Result, error) {
	c := &call{inputs: inputs, results: make([]engine.Result, len(inputs))}
	if err := n.await(ctx, c); err != nil {
		return nil, err
	}
	return c.results, nil
}

// Read runs f on the loop, and returns once all that f saw is stored. f must not block.
func (n *Node) Read(ctx context.Context, f func(*view.Reader)) error {
	return n.await(ctx, &call{read: func(clock.Time) { f(n.engine.View()) }})
}

// await queues a call, and waits for the commit that follows it. The context limits
// only the wait for a place in the queue.
func (n *Node) await(ctx context.Context, c *call) error {
	c.at, c.stored = time.Now(), make(chan struct{})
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

// serve runs a call. Its caller is released by the next flush.
func (n *Node) serve(c *call) {
	now := n.now()
	n.lag.note(clock.From(c.at), now)
	c.ran = true
	for i, in := range c.inputs {
		in.Now = now
		c.results[i] = n.step(in)
	}
	if c.read != nil {
		c.read(now)
	}
	n.served = append(n.served, c)
}

// Status returns the node's state at one instant.
func (n *Node) Status(ctx context.Context) (s client.Status, err error) {
	err = n.await(ctx, &call{read: func(now clock.Time) {
		// Events are numbered when they are stored, so store them before reading LastEvent.
		_ = n.flush() // the store keeps the error, and await returns it
		s = client.Status{
			Status: n.engine.View().Status(), GenesisTransaction: n.network.GenesisTransaction, Stream: n.store.Stream(),
			Time: now, StartedAt: n.startedAt, MaxLagSeconds: n.lag.longest.Seconds(), LateSeconds: n.lag.late.Seconds(),
		}
		s.LastEvent, _ = n.store.LastEvent()
	}})
	s.Beacon = n.beaconStats()
	for _, p := range n.mesh.Probes() {
		s.Probes = append(s.Probes, client.Probe{Peer: n.mesh.PeerName(p.Peer), Sent: clock.From(p.Sent), Arrived: clock.From(p.Arrived)})
	}
	if s.Peers == nil {
		s.Peers = []string{}
	}
	return s, err
}
