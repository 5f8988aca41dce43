// Package engine is a Tangle 2.0 node as one deterministic state machine. Inputs go
// in through Step, and effects come out. It has no goroutine, clock, socket, disk
// or randomness of its own, so every runtime runs the same protocol.
package engine

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/catchup"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/inventory"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/schedule"
	"github.com/tanglenet/tanglenet/internal/protocol/solidify"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
	"github.com/tanglenet/tanglenet/internal/protocol/voting"
)

// Engine is one node. Only Step changes it. It is not safe for concurrent use.
type Engine struct {
	config  Config
	network *network.Network
	self    int
	rand    *rand.Rand
	// now is the time of the last input.
	now clock.Time
	// skew is how far the wall clock is ahead of now.
	skew time.Duration

	state   *voting.State
	reader  *view.Reader
	effects Effects
	// flushed says that the caller has had the effects, so they can be overwritten.
	flushed bool
	counts  view.Counts
	// peers holds the connected neighbours in ascending order.
	peers  []int
	policy Policy

	history   history
	settler   settler
	inventory inventory.Inventory
	buffer    solidify.Buffer
	// retryDue is when to ask again for what the buffer needs.
	retryDue  clock.Time
	scheduler schedule.Scheduler
	syncer    syncer
	issuer    issuer
	epochs    epochs
}

// New returns a node restored from its archive.
func New(config Config) (*Engine, error) {
	self, err := config.self()
	if err != nil {
		return nil, err
	}
	rule, err := config.rule()
	if err != nil {
		return nil, err
	}
	e := &Engine{
		config:    config,
		network:   config.Network,
		self:      self,
		policy:    Policy{Relay: true, Answer: true},
		history:   history{archive: config.Archive},
		inventory: inventory.New(len(config.Network.Nodes)),
		buffer:    solidify.NewBuffer(config.Network),
		retryDue:  clock.Never,
		scheduler: schedule.New(config.Network, config.Protocol.Capacity, self),
		syncer:    syncer{Client: catchup.NewClient(config.Protocol.Capacity), cursors: map[int]catchup.Cursor{}, giveUp: clock.Never},
		issuer:    issuer{due: clock.Never, eagerDue: clock.Never},
		epochs:    epochs{due: clock.Never},
	}
	if err := e.restore(rule); err != nil {
		return nil, fmt.Errorf("the stored state is damaged; wipe it, and the node will catch up from its peers: %w", err)
	}
	e.reader = view.NewReader(e.network, self, e.state, &e.history, e.activity)
	// The journal's length is part of the seed, so a restart draws new numbers.
	e.rand = rand.New(rand.NewPCG(config.Seed, uint64(e.state.Tangle.Next())))
	return e, nil
}

// Step applies one input. Its effects gather with those of the inputs around it,
// until a Flush returns them.
func (e *Engine) Step(in Input) (result Result) {
	if e.flushed {
		e.flushed = false
		e.effects.reset()
	}
	if in.Kind != Flush {
		e.now = in.Now
	}
	switch in.Kind {
	case Start:
		e.start()
	case Tick:
		e.tick()
	case Flush:
		// History leaves memory only here, just before the caller stores it. Otherwise
		// a later input of the batch would find it neither in memory nor in the archive.
		if e.settlingDue(e.now) {
			e.settle()
		}
		if !e.syncer.Idle() {
			e.askForBatches()
		}
		e.flushed, result.Effects = true, &e.effects
	case Connected:
		result.Err = e.connect(in.Peer)
	case Disconnected:
		e.disconnect(in.Peer)
	case Receive:
		e.receiveMessage(in.Peer, in.Message)
	case ReceiveBlock:
		e.receive(solidify.Arrival{Block: in.Block, Peer: in.Peer})
	case Submit:
		if result.Err = in.Transaction.Verify(e.network.ID); result.Err == nil {
			result.Block, result.Err = e.submit(in.Transaction)
		}
	case SubmitVerified:
		result.Block, result.Err = e.submit(in.Transaction)
	case ReceiveCoin:
		e.receiveCoin(in.Coin.Epoch, in.Coin.Value)
	case SetSkew:
		e.setSkew(in.Skew)
	case ApplyOrder:
		result.Err = e.applyOrder(in.Order)
	default:
		result.Err = fmt.Errorf("input kind %d is unknown", in.Kind)
	}
	return result
}

// Pending returns the effects that have gathered in this batch so far, so that an observer
// can tell which input caused them. They are valid until the next input.
func (e *Engine) Pending() *Effects { return &e.effects }

// View gives read-only access to the node's state.
func (e *Engine) View() *view.Reader { return e.reader }

func (e *Engine) activity() view.Activity {
	name := e.config.PeerName
	if name == nil {
		name = strconv.Itoa
	}
	peers := make([]string, len(e.peers))
	for i, peer := range e.peers {
		peers[i] = name(peer)
	}
	return view.Activity{
		Synced: e.syncer.synced, CatchingUp: e.syncer.Promised() || !e.syncer.answered && !e.syncer.Idle(),
		Peers: peers, Seq: e.inventory.Highest(e.self),
		Waiting: e.buffer.Len(), Queued: e.scheduler.Len(), Counts: e.counts,
	}
}

func (e *Engine) start() {
	e.emit(event.Event{Kind: event.Started, ID: e.state.Totals.Digest.Sum()})
	// Opinions are not stored, so after a restart they may differ from those last reported.
	for c := range e.state.Ledger.Conflicts() {
		e.emit(event.Event{Kind: event.Opinion, ID: c.ID(), Liked: c.Liked})
	}
	e.syncer.giveUp = e.now.Add(syncIdleTimeout)
	e.advanceHorizon(e.now)
	e.startEpochs()
}

// Deadline is when the engine next needs a Tick, or clock.Never.
func (e *Engine) Deadline() clock.Time {
	return min(e.issuer.due, e.issuer.eagerDue, e.scheduler.Due(), e.retryDue,
		e.syncer.Due(), e.syncer.giveUp, e.epochs.due, e.settler.due)
}

func (e *Engine) tick() {
	e.tickEpochs()
	e.tickScheduler()
	e.tickRequests()
	if e.now >= e.syncer.giveUp {
		e.becomeSynced()
	}
	e.tickIssuer()
}

func (e *Engine) connect(peer int) error {
	if peer < 0 {
		return fmt.Errorf("peer %d is negative; number peers from 0", peer)
	}
	e.disconnect(peer)
	i, _ := slices.BinarySearch(e.peers, peer)
	e.peers = slices.Insert(e.peers, i, peer)
	e.syncer.Connected(peer)
	return nil
}

func (e *Engine) disconnect(peer int) {
	if i, found := slices.BinarySearch(e.peers, peer); found {
		e.peers = slices.Delete(e.peers, i, i+1)
		e.syncer.Disconnected(peer)
		delete(e.syncer.cursors, peer)
	}
}

func (e *Engine) receiveMessage(peer int, m *message.Message) {
	switch m.Kind {
	case message.Gossip:
		for _, b := range m.Blocks {
			e.receive(solidify.Arrival{Block: b, Peer: peer})
		}
	case message.Request:
		e.answer(peer, m)
	case message.SyncRequest:
		e.serveSync(peer, m)
	case message.SyncReply:
		e.receiveSync(peer, m)
	case message.SyncOffer:
		e.syncer.Want(peer)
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
