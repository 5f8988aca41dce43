package sim

import (
	"context"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

func (s *simulation) Apply(_ context.Context, fault runtime.Fault, node int) error {
	if node >= len(s.nodes) {
		return s.beacon.apply(fault, node)
	}
	n := s.nodes[node]
	switch {
	case fault == runtime.Kill:
		n.logf("killed")
		n.stop()
	case fault == runtime.Start && n.state == down:
		s.guard(n.start)
	case fault == runtime.Wipe && n.state == down:
		n.logf("wiped")
		n.archive, n.events = &engine.MemoryArchive{}, 0
	case fault == runtime.Pause && n.state == running:
		n.logf("paused")
		n.state = paused
	case fault == runtime.Resume && n.state == paused:
		n.logf("resumed")
		n.resume()
	case n.state == down && n.crashed:
		// The caller has not been told of the crash yet, so this is not its mistake.
	default:
		return fmt.Errorf("cannot %s a node that is %s", fault, n.state)
	}
	return nil
}

func (s *simulation) SetSkew(_ context.Context, node int, skew time.Duration) error {
	n := s.nodes[node]
	n.logf("clock skew set to %v", skew)
	if n.skew = skew; n.state == running {
		s.guard(func() {
			n.enter().Step(engine.Input{Kind: engine.SetSkew, Now: s.now, Skew: skew})
			n.leave()
		})
	}
	return nil
}

// start boots an engine from the node's store. If the engine refuses the store,
// the node counts as crashed.
func (n *node) start() {
	s := n.sim
	n.logf("started")
	config := s.plan.Engine(n.index)
	config.Archive = n.archive
	config.PeerName = s.plan.PeerName
	n.enter()
	booted, err := s.boot(config)
	if err != nil {
		panic(err)
	}
	if s.hook != nil {
		booted = hookedMachine{booted.(realMachine), n}
	}
	n.engine, n.state, n.crashed = booted, running, false
	n.life++
	n.engine.Step(engine.Input{Kind: engine.SetSkew, Now: s.now, Skew: n.skew})
	n.engine.Step(engine.Input{Kind: engine.Start, Now: s.now})
	n.leave()
	for i := range n.ports {
		n.ports[i].reset()
	}
	if s.beacon != nil {
		s.beacon.forget(n.index)
	}
}

// stop discards all but the store, and closes the connections as a kernel would.
func (n *node) stop() {
	n.engine, n.state, n.unread = nil, down, nil
	for i := range n.ports {
		if p := &n.ports[i]; p.socket != nil {
			p.socket.close()
			p.socket = nil
		}
	}
	n.sim.flights.forget(n.index)
}

// resume has the node read what arrived during the pause, and then check its timers.
func (n *node) resume() {
	s := n.sim
	n.state = running
	unread := n.unread
	n.unread = nil
	s.guard(func() {
		n.enter().Step(engine.Input{Kind: engine.SetSkew, Now: s.now, Skew: n.skew})
		for _, t := range unread {
			t.socket.arrive(t.payload)
		}
		n.enter()
		n.leave()
		for i := range n.ports {
			n.ports[i].wakeAt(s.now)
		}
	})
}

// guard turns a panic in an engine into a crash of that node. Any other panic passes.
func (s *simulation) guard(work func()) {
	defer func() {
		n := s.inside
		if n == nil {
			return
		}
		s.inside = nil
		cause := recover()
		n.logf("panic: %v\n%s", cause, debug.Stack())
		n.crashed = true
		n.stop()
		s.observer.Crashed(n.index, fmt.Sprintf("panic: %v", cause))
	}()
	work()
}
