// Package sim is the runtime of simulated nodes: their real engines in one
// goroutine under virtual time, over a model of TCP and of the gossip mesh.
// A run is a pure function of its plan and of the calls made.
package sim

import (
	"context"
	"io"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/memory"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// name is the name of both the runtime and its shaper.
const name = "sim"

// simulation implements runtime.Runtime, runtime.Prober and runtime.Puppeteer.
type simulation struct {
	plan *plan.Plan
	boot func(engine.Config) (machine, error)
	hook Hook
	// origin is when the network was ready.
	now, origin clock.Time

	queue   queue
	nodes   []*node
	flights flights
	windows windows
	// beacon is nil without SRRS.
	beacon *beacon

	// observer is the caller's during Advance, and otherwise the backlog.
	observer runtime.Observer
	backlog  backlog
	// inside is the node whose engine is running, and so is blamed for a panic.
	inside *node
}

func (s *simulation) Name() string    { return name }
func (s *simulation) Shaper() string  { return name }
func (s *simulation) Now() clock.Time { return s.now }

func (s *simulation) Advance(ctx context.Context, until clock.Time, observer runtime.Observer) error {
	s.backlog.deliver(observer)
	s.observer = observer
	defer func() { s.observer = &s.backlog }()
	return s.run(ctx, until)
}

// run performs the tasks that are due by until.
func (s *simulation) run(ctx context.Context, until clock.Time) error {
	const tasksBetweenChecks = 1024
	for ctx.Err() == nil && !s.observer.ShouldYield() {
		if s.queue.next() > until {
			s.now = max(s.now, until)
			break
		}
		if s.windows.length > 0 {
			if err := s.runWindow(until); err != nil {
				return err
			}
			continue
		}
		if err := memory.Check(); err != nil {
			return err
		}
		s.guard(func() {
			for i := 0; i < tasksBetweenChecks && s.queue.next() <= until && !s.observer.ShouldYield(); i++ {
				s.perform(s.queue.pop())
			}
		})
	}
	return ctx.Err()
}

func (s *simulation) perform(at clock.Time, t task) {
	s.now = at
	switch t.kind {
	case tickEngine:
		t.node.tick()
	case wakePort:
		t.port.wake()
	case pumpSocket:
		t.socket.pump()
	case arrive:
		t.socket.arrive(t.payload)
	case land:
		s.flights.land(t.flight, t.socket)
	case call:
		t.do()
	}
}

func (s *simulation) Submit(node int, tx *ledger.Transaction) {
	n := s.nodes[node]
	outcome := runtime.Submission{Node: node, Transaction: tx, At: s.now, Outcome: runtime.Refused, Reason: "the node is " + string(n.state)}
	if n.state == running {
		outcome.Outcome, outcome.Reason = runtime.Unanswered, "the node crashed"
		s.guard(func() {
			err := n.enter().Step(engine.Input{Kind: engine.Submit, Now: s.now, Transaction: tx}).Err
			n.leave()
			if outcome.Outcome, outcome.Reason = runtime.Accepted, ""; err != nil {
				outcome.Outcome, outcome.Reason = runtime.Refused, err.Error()
			}
		})
	}
	s.observer.Submitted(outcome)
}

func (s *simulation) SetLinks(_ context.Context, changes []link.Change) error {
	if err := link.Validate(changes, len(s.nodes)+len(s.plan.Members())); err != nil {
		return err
	}
	before := map[*port]link.Condition{}
	for _, c := range changes {
		// As in a real testnet, a change between hosts that have no link has no effect.
		if p := s.port(c.Link); p != nil {
			if _, twice := before[p]; !twice {
				before[p] = p.condition
			}
			p.condition = c.Condition
		}
	}
	eased := deadlines{}
	for p, old := range before {
		if p.condition.Eases(old) {
			eased[p] = s.now.Add(p.transit(0))
		}
	}
	s.hasten(eased)
	s.resizeWindows()
	return nil
}

func (s *simulation) port(l link.Link) *port {
	if max(l.From, l.To) >= len(s.nodes) {
		return s.beacon.ports[l]
	}
	return s.nodes[l.From].port(l.To)
}

func (s *simulation) WitnessWeight(node int, block digest.ID) (uint64, bool) {
	n := s.nodes[node]
	if n.state != running {
		return 0, false
	}
	weight, _ := n.engine.WitnessWeight(block)
	return weight, true
}

func (s *simulation) Finish(_ context.Context, observer runtime.Observer) (runtime.Final, error) {
	s.backlog.deliver(observer)
	final := runtime.Final{Nodes: make([]runtime.FinalNode, len(s.nodes))}
	for i, n := range s.nodes {
		if final.Nodes[i].LastEvent = n.events; n.state == running {
			final.Nodes[i].Status = new(n.engine.Status())
		}
	}
	return final, nil
}

func (s *simulation) Logs(_ context.Context, node int, w io.Writer) error {
	if node >= len(s.nodes) {
		return s.beacon.member(node).write(w, s.origin)
	}
	return s.nodes[node].write(w, s.origin)
}

func (s *simulation) Close(context.Context) error { return nil }
