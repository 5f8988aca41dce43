// Package engine is a Tangle 2.0 node as one deterministic state machine: times
// and inputs go in, and effects come out. It has no goroutine, clock, socket,
// disk or randomness of its own, so every runtime runs the same protocol.
package engine

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/voting"
)

// Engine is one node. It is not safe for concurrent use. Peers are known by
// their index in the network, and inputs gather effects until Effects is called.
type Engine struct {
	config  Config
	network *network.Network
	self    int
	rand    *rand.Rand
	// now is the time of the last input.
	now clock.Time

	state   *voting.State
	effects Effects
	// taken says that the caller has had the effects, so they can be overwritten.
	taken  bool
	counts Counts
	// peers holds the connected neighbours in ascending order.
	peers   []int
	conduct Conduct

	history   history
	inventory inventory
	buffer    buffer
	scheduler scheduler
	syncer    syncer
	issuer    issuer
	epochs    epochs
}

// New returns a node in the state that its archive holds.
func New(config Config) (*Engine, error) {
	self, err := config.self()
	if err != nil {
		return nil, err
	}
	e := &Engine{
		config:    config,
		network:   config.Network,
		self:      self,
		conduct:   Conduct{Relay: true, Answer: true},
		history:   history{archive: config.Archive, due: clock.Never},
		inventory: newInventory(len(config.Network.Nodes)),
		buffer:    newBuffer(config.Network),
		scheduler: newScheduler(config.Network, config.Protocol.Capacity, self),
		syncer:    syncer{peer: NoPeer, due: clock.Never, giveUp: clock.Never},
		issuer:    issuer{due: clock.Never, eagerDue: clock.Never},
		epochs:    epochs{due: clock.Never},
	}
	if err := e.restore(); err != nil {
		return nil, fmt.Errorf("the stored state is damaged; wipe it, and the node will catch up from its peers: %w", err)
	}
	// Each life draws its own numbers.
	e.rand = rand.New(rand.NewPCG(config.Seed, uint64(e.state.Tangle.Next())))
	return e, nil
}

// Start begins the node's life.
func (e *Engine) Start(now clock.Time) {
	e.begin(now)
	e.emit(event.Event{Kind: event.Started, ID: e.state.Totals.Digest.Sum()})
	// Opinions are not stored, and may differ from those of the last life.
	for c := range e.state.Ledger.Conflicts() {
		e.emit(event.Event{Kind: event.Opinion, ID: c.ID(), Liked: c.Liked})
	}
	e.syncer.giveUp = now.Add(syncPatience)
	e.history.due = e.nextSettling()
	e.startEpochs()
}

// Deadline is when the engine next wants a Tick, or clock.Never.
func (e *Engine) Deadline() clock.Time {
	return min(e.issuer.due, e.issuer.eagerDue, e.scheduler.due(), e.buffer.due,
		e.syncer.due, e.syncer.giveUp, e.epochs.due, e.history.due)
}

// Tick does what is due.
func (e *Engine) Tick(now clock.Time) {
	e.begin(now)
	e.tickEpochs()
	e.tickScheduler()
	e.tickBuffer()
	e.tickSync()
	e.tickIssuer()
	if now >= e.history.due {
		e.history.due, e.history.settling = e.nextSettling(), true
	}
}

// Connected says that a neighbour can be reached, or that its connection was replaced.
func (e *Engine) Connected(now clock.Time, peer int) {
	e.Disconnected(now, peer)
	i, _ := slices.BinarySearch(e.peers, peer)
	e.peers = slices.Insert(e.peers, i, peer)
	e.wantSync(peer, 0)
}

// Disconnected says that messages to and from a neighbour may have been lost.
func (e *Engine) Disconnected(now clock.Time, peer int) {
	e.begin(now)
	if i, found := slices.BinarySearch(e.peers, peer); found {
		e.peers = slices.Delete(e.peers, i, i+1)
		e.abandonSync(peer)
	}
}

// Receive takes a neighbour's message. It keeps only the blocks.
func (e *Engine) Receive(now clock.Time, peer int, m *message.Message) {
	e.begin(now)
	switch m.Kind {
	case message.Gossip:
		for _, b := range m.Blocks {
			e.receive(arrival{block: b, peer: peer})
		}
	case message.Request:
		e.answer(peer, m)
	case message.SyncRequest:
		e.serveSync(peer, m)
	case message.SyncReply:
		e.receiveSync(peer, m)
	case message.SyncOffer:
		e.wantSync(peer, 0)
	}
}

// ReceiveBlock is Receive for a Gossip message of one block.
func (e *Engine) ReceiveBlock(now clock.Time, peer int, b *tangle.Block) {
	e.begin(now)
	e.receive(arrival{block: b, peer: peer})
}

// Effects hands over what the inputs since its last call have caused. They are
// good until the next input or call.
func (e *Engine) Effects() *Effects {
	e.begin(e.now)
	// History leaves memory only here, so that no input finds it in neither place.
	if e.history.settling {
		e.settle()
	}
	e.taken = true
	return &e.effects
}

func (e *Engine) begin(now clock.Time) {
	e.now = now
	if e.taken {
		e.taken = false
		e.effects.reset()
	}
}

func (e *Engine) emit(ev event.Event) {
	ev.Time = e.now
	e.effects.Events = append(e.effects.Events, ev)
}

func (e *Engine) connected(peer int) bool {
	_, found := slices.BinarySearch(e.peers, peer)
	return found
}

func (e *Engine) send(peer int, m *message.Message) {
	if e.connected(peer) {
		e.effects.Sends = append(e.effects.Sends, Send{peer, m})
	}
}
