package sim

import (
	"fmt"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
)

// machine is what the simulator needs of an engine. Tests of the network use a fake.
type machine interface {
	Step(engine.Input) engine.Result
	Deadline() clock.Time
	Status() view.Status
	WitnessWeight(digest.ID) (uint64, bool)
}

// realMachine is an engine with its view.
type realMachine struct {
	*engine.Engine
	*view.Reader
}

type state string

const (
	down    state = "down"
	paused  state = "paused"
	running state = "running"
)

// maxTicks bounds the ticks at one instant. More mean that an engine's deadline is stuck.
const maxTicks = 100_000

// node is one simulated host. It does for its engine what tangled does for a real one.
type node struct {
	sim   *simulation
	index int
	state state
	// crashed says that the last life ended in a panic.
	crashed bool
	// life counts the node's starts. Sockets belong to one life.
	life   int
	engine machine
	// neighbours holds the linked hosts in ascending order, and ports one port for each.
	neighbours []int
	ports      []port

	// archive and events stand for the node's store. Events is the last event's number.
	archive *engine.MemoryArchive
	events  uint64
	skew    time.Duration

	alarm    alarm
	lastTick clock.Time
	ticks    int
	// unread holds what arrived during a pause.
	unread []task
	hostLog
}

func (n *node) name() string { return n.sim.plan.Hosts[n.index].Name }

func (n *node) identity() int { return n.sim.plan.Hosts[n.index].Identity }

func (n *node) logf(format string, args ...any) { n.addLine(n.sim.now, fmt.Sprintf(format, args...)) }

// port returns the port that faces a peer, or nil.
func (n *node) port(peer int) *port {
	i, found := slices.BinarySearch(n.neighbours, peer)
	if !found {
		return nil
	}
	return &n.ports[i]
}

// enter returns the engine for some inputs, after which leave must be called.
func (n *node) enter() machine {
	n.sim.inside = n
	return n.engine
}

// leave carries out the engine's effects. Storing takes no time, so a kill
// never falls between storing and sending.
func (n *node) leave() {
	s := n.sim
	effects := n.engine.Step(engine.Input{Kind: engine.Flush}).Effects
	deadline := max(n.engine.Deadline(), s.now)
	s.inside = nil
	n.archive.Store(effects)
	for i := range effects.Events {
		n.events++
		effects.Events[i].Seq = n.events
		s.observer.Event(n.index, &effects.Events[i])
	}
	for _, flood := range effects.Floods {
		n.flood(flood)
	}
	for _, send := range effects.Sends {
		if p := n.port(send.To); p != nil && p.socket != nil {
			p.socket.write(payload{message: send.Message})
		}
	}
	if n.alarm.set(deadline) {
		s.queue.schedule(deadline, task{kind: tickEngine, node: n})
	}
}

func (n *node) flood(flood engine.Flood) {
	flights := &n.sim.flights
	f := flights.open(flood.Block)
	f.targets[n.index].has = true
	for i := range n.ports {
		if p := &n.ports[i]; p.socket != nil && p.peer != flood.Except {
			p.socket.flood(f)
		}
	}
	flights.close(f)
}

func (n *node) tick() {
	now := n.sim.now
	if !n.alarm.ring(now) || n.state != running {
		return
	}
	if e := n.enter(); e.Deadline() <= now {
		if n.lastTick != now {
			n.lastTick, n.ticks = now, 0
		}
		if n.ticks++; n.ticks > maxTicks {
			panic("the engine's deadline does not advance")
		}
		e.Step(engine.Input{Kind: engine.Tick, Now: now})
	}
	n.leave()
}

// receive hands the engine a block or a message.
func (n *node) receive(peer int, p payload) {
	kind := engine.ReceiveBlock
	if p.message != nil {
		kind = engine.Receive
	}
	n.enter().Step(engine.Input{Kind: kind, Now: n.sim.now, Peer: peer, Message: p.message, Block: p.block})
	n.leave()
}
