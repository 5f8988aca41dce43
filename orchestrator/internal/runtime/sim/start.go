package sim

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/memory"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/footprint"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// startTime is when virtual time starts. It is a whole hour, so that an epoch of any
// usual length starts then too.
var startTime = clock.From(time.Date(2030, time.January, 1, 0, 0, 0, 0, time.UTC))

// Start returns once every node is synced and connected to its neighbours.
func Start(p *plan.Plan) (runtime.Runtime, error) { return StartWithHook(p, nil) }

// StartWithHook is Start with a hook, which may be nil, on every step of every engine.
func StartWithHook(p *plan.Plan, hook Hook) (runtime.Runtime, error) {
	if err := p.Check(); err != nil {
		return nil, err
	}
	for _, h := range p.Hosts {
		if h.Program != "" {
			return nil, fmt.Errorf("host %s is to run %s, but the simulator runs only the engine that is built into it; use --runtime local, docker or swarm", h.Name, h.Program)
		}
	}
	if err := memory.CheckRoomFor(footprint.Bytes(len(p.Links)) * footprint.Bytes(reflect.TypeFor[port]().Size())); err != nil {
		return nil, err
	}
	s := build(p, bootEngine)
	s.hook = hook
	if err := s.begin(); err != nil {
		return nil, err
	}
	return s, nil
}

func bootEngine(c engine.Config) (machine, error) {
	e, err := engine.New(c)
	if err != nil {
		return nil, err
	}
	return realMachine{e, e.View()}, nil
}

// build creates a plan's nodes and links. All nodes are down.
func build(p *plan.Plan, boot func(engine.Config) (machine, error)) *simulation {
	s := &simulation{plan: p, boot: boot, now: startTime, origin: startTime}
	s.observer, s.flights = &s.backlog, flights{sim: s, byKey: map[*tangle.Block]*flight{}}
	// Windows reorder events across nodes. That rules them out with an adversary, which must
	// act at the moment of an event, and with a beacon, whose tasks belong to no node.
	s.windows = windows{wanted: len(p.Hosts) >= minWindowedNodes && p.Scenario.Adversary == nil && p.Beacon == nil, due: make([][]dueTask, len(p.Hosts))}
	for i, h := range p.Hosts {
		s.nodes = append(s.nodes, &node{sim: s, index: i, state: down, archive: &engine.MemoryArchive{}, neighbours: h.Neighbours, ports: make([]port, len(h.Neighbours))})
	}
	for _, l := range p.Links {
		from, to := s.nodes[l.From], s.nodes[l.To]
		port := from.port(l.To)
		port.node, port.peer, port.far, port.condition = from, l.To, to.port(l.From), l.Condition
		port.dials = p.Dials(l.From, l.To)
		port.random.Seed(p.Seed("link/"+from.name()+"/"+to.name()), 0)
	}
	s.beacon = newBeacon(s)
	return s
}

// begin starts all nodes but late joiners, and runs until each has been synced and connected to
// its neighbours. That moment is the origin.
func (s *simulation) begin() error {
	const pollInterval = 100 * time.Millisecond
	var slowest time.Duration
	for _, l := range s.plan.Links {
		slowest = max(slowest, l.Delay+l.Jitter)
	}
	// A handshake and a first sync take several round trips.
	limit := time.Minute + 20*slowest
	s.resizeWindows()
	for _, n := range s.nodes {
		if err := memory.Check(); err != nil {
			return err
		}
		if !s.plan.Hosts[n.index].Absent {
			s.guard(n.start)
		}
	}
	waiting := slices.Clone(s.nodes)
	for {
		// On slow links the nodes vote before they are connected. The scenario should not
		// begin with that backlog, unless the links are too narrow ever to clear it.
		late := s.now.Sub(startTime) >= limit
		ready := func(n *node) bool {
			return n.notReady() == "" && (late || n.state == down || !n.engine.Status().CatchingUp)
		}
		if waiting = slices.DeleteFunc(waiting, ready); len(waiting) == 0 {
			s.origin = s.now
			return nil
		}
		if n := waiting[0]; late {
			return fmt.Errorf("%s was not ready after %v of simulated time: %s; ease the conditions under links, and impose them in the timeline", n.name(), limit, n.notReady())
		}
		if err := s.run(context.Background(), s.now.Add(pollInterval)); err != nil {
			return err
		}
	}
}

// notReady says why a node is not ready. A node that has crashed is not waited for,
// since the checks report it.
func (n *node) notReady() string {
	if n.state == down {
		return ""
	}
	for i := range n.ports {
		p := &n.ports[i]
		settled := p.socket != nil && p.far.socket == p.socket.far
		if !settled && !p.condition.Blocked() && !p.far.condition.Blocked() && p.far.node.state != down {
			return "it is not connected to " + p.far.node.name()
		}
	}
	if !n.engine.Status().Synced {
		return "it has not synced"
	}
	return ""
}
