package playback

import (
	"cmp"
	"maps"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
)

// hostTracer follows one host over all its lives.
type hostTracer struct {
	*tracer
	number int
	name   string
	// began says that the host has had a step.
	began bool
	// batch is the time of the first input since the last Flush, or 0.
	batch clock.Time

	// next is the length of the host's journal. places has, by a block's number, its
	// position in that journal plus 1, or 0.
	next   int32
	places []int32
	// pending holds the blocks that have arrived and are not solid.
	pending map[*tracedBlock]pendingArrival
	// asked lists the peers from which each block or transaction has been requested.
	asked map[digest.ID][]int
	// injected holds the blocks that the adversary has ordered since the last Flush.
	injected []*tangle.Block

	opinions
}

type pendingArrival struct {
	trace.Arrival
	// held is false if the engine dropped or ignored this copy.
	held bool
}

func newHostTracer(t *tracer, number int) *hostTracer {
	return &hostTracer{
		tracer: t, number: number, name: t.Hosts[number].Name,
		pending: map[*tracedBlock]pendingArrival{}, asked: map[digest.ID][]int{},
		opinions: opinions{latest: map[digest.ID]int{}},
	}
}

func (h *hostTracer) step(s *Step) {
	if !h.began {
		h.began = true
		h.takeOver(s)
	}
	h.batch = cmp.Or(h.batch, s.Input.Now)
	switch in := &s.Input; in.Kind {
	case engine.Start:
		h.restart(s)
	case engine.Connected:
		h.disconnect(h.link(in.Peer), h.seconds(in.Now))
		// The new connection carries all that this batch floods.
		h.connect(h.link(in.Peer), h.seconds(h.batch))
	case engine.Disconnected:
		h.disconnect(h.link(in.Peer), h.seconds(in.Now))
	case engine.ReceiveBlock:
		h.arrive(s, in.Block, trace.Gossip)
	case engine.Receive:
		for _, b := range in.Message.Blocks {
			h.arrive(s, b, h.via(in, b))
		}
	case engine.ApplyOrder:
		h.order(s)
	case engine.Flush:
		h.flush(s)
	default:
	}
}

func (h *hostTracer) seconds(t clock.Time) float64 { return h.run.HostSeconds(h.number, t) }

func (h *hostTracer) peerName(peer int) string {
	if peer < 0 || peer >= len(h.Hosts) {
		return ""
	}
	return h.Hosts[peer].Name
}

func (h *hostTracer) link(peer int) *trace.Link { return h.Link(h.name, h.peerName(peer)) }

func (h *hostTracer) connect(l *trace.Link, at float64) {
	if l != nil {
		l.Connections = append(l.Connections, trace.Period{From: at, Until: trace.Never})
	}
}

func (h *hostTracer) disconnect(l *trace.Link, at float64) {
	if l != nil && len(l.Connections) > 0 {
		last := &l.Connections[len(l.Connections)-1]
		last.Until = min(last.Until, at)
	}
}

// restart forgets what the host lost: all that was not solid, and what its store lacks.
func (h *hostTracer) restart(s *Step) {
	h.abandonArrivals()
	clear(h.asked)
	h.batch = s.Input.Now
	for _, l := range h.LinksFrom(h.name) {
		h.disconnect(l, h.seconds(s.Input.Now))
	}
	h.next = int32(s.Engine.View().Status().Counts.Blocks)
	for i, place := range h.places {
		if place > h.next {
			h.places[i] = 0
		}
	}
	h.restoreOpinions(s)
}

func (h *hostTracer) order(s *Step) {
	order, host := s.Input.Order, &h.Hosts[h.number]
	if p := order.Policy; p != nil {
		host.Policies = append(host.Policies, trace.Policy{At: h.seconds(s.Input.Now), Relay: p.Relay, Answer: p.Answer})
	}
	for _, in := range order.Injections {
		if in.Block != nil {
			h.arrive(s, in.Block, trace.Issued)
			h.injected = append(h.injected, in.Block)
		}
	}
}

// via tells an answer from gossip by what the host has asked for, since both are
// messages of one kind.
func (h *hostTracer) via(in *engine.Input, b *tangle.Block) trace.Via {
	switch {
	case in.Message.Kind == message.SyncReply:
		return trace.CatchUp
	case slices.Contains(h.asked[b.ID()], in.Peer), b.Transaction != nil && slices.Contains(h.asked[b.Transaction.ID()], in.Peer):
		return trace.Request
	}
	return trace.Gossip
}

func (h *hostTracer) arrive(s *Step, block *tangle.Block, via trace.Via) {
	b := h.block(block)
	if b.number < len(h.places) && h.places[b.number] > 0 || h.pending[b].held {
		return
	}
	a := trace.Arrival{Host: h.name, At: h.seconds(s.Input.Now), Solid: trace.Never, Via: via, Queued: s.Engine.Queued(b.ID)}
	if via != trace.Issued {
		a.From = h.peerName(s.Input.Peer)
	}
	held := s.Engine.Has(b.ID)
	if _, again := h.pending[b]; !held && !again && b.keep {
		b.Dropped = append(b.Dropped, a)
	}
	h.pending[b] = pendingArrival{a, held}
}

func (h *hostTracer) complete(b *tracedBlock, a trace.Arrival) {
	if b.keep {
		b.Arrivals = append(b.Arrivals, a)
	}
	if h.options.Arrived != nil {
		h.options.Arrived(&b.Block, a)
	}
}

// abandonArrivals completes the arrivals that will not become solid any more.
func (h *hostTracer) abandonArrivals() {
	for _, b := range slices.SortedFunc(maps.Keys(h.pending), func(a, b *tracedBlock) int { return a.number - b.number }) {
		if a := h.pending[b]; a.held {
			h.complete(b, a.Arrival)
		}
	}
	clear(h.pending)
}

func (h *hostTracer) flush(s *Step) {
	effects := s.Result.Effects
	first, floods := h.next, effects.Floods
	for _, record := range effects.Records {
		// Floods are in the order of the records.
		relayed := len(floods) > 0 && floods[0].Block == record.Block
		if relayed {
			floods = floods[1:]
		}
		h.book(record, trace.Issued, relayed)
	}
	h.report(s, first)
	for _, send := range effects.Sends {
		h.send(send, h.seconds(s.Input.Now))
	}
	h.injected, h.batch = h.injected[:0], 0
}

// book completes a block's arrival. One that came from no neighbour gets the given Via.
func (h *hostTracer) book(record engine.Record, otherwise trace.Via, relayed bool) {
	b, solid := h.block(record.Block), h.seconds(record.SolidAt)
	a, arrived := h.pending[b]
	if !arrived {
		a.Arrival = trace.Arrival{Host: h.name, At: solid, Via: otherwise}
	}
	a.Solid, a.Position, a.Relayed, b.solid = solid, h.next, relayed, true
	h.complete(b, a.Arrival)
	delete(h.pending, b)
	if len(h.asked) > 0 {
		if delete(h.asked, b.ID); b.Transaction != nil {
			delete(h.asked, b.Transaction.ID)
		}
	}
	if lacking := b.number + 1 - len(h.places); lacking > 0 {
		h.places = append(h.places, make([]int32, lacking)...)
	}
	h.next++
	h.places[b.number] = h.next
	if tx := b.Transaction; tx != nil {
		h.watch(tx.ID)
	}
}

// takeOver adds what the host held before its first step, if a window begins mid-history.
func (h *hostTracer) takeOver(s *Step) {
	reader := s.Engine.View()
	end := int(reader.Status().Counts.Blocks) - len(s.Engine.Pending().Records)
	if end == 0 {
		return
	}
	for position, b := range reader.Solid() {
		if position < end {
			h.next = int32(position)
			h.book(engine.Record{SolidAt: b.SolidAt, Block: b.Block}, trace.Stored, false)
		}
	}
	h.next = int32(end)
	h.restoreConfirmations(s)
	for _, peer := range h.run.Plan.Hosts[h.number].Neighbours {
		if s.Engine.Connected(peer) {
			h.connect(h.link(peer), h.seconds(s.Input.Now))
		}
	}
	h.restoreOpinions(s)
}

func (h *hostTracer) send(send engine.Send, at float64) {
	m := send.Message
	for _, id := range slices.Concat(m.BlockIDs, m.TransactionIDs) {
		if !slices.Contains(h.asked[id], send.To) {
			h.asked[id] = append(h.asked[id], send.To)
		}
	}
	for _, block := range m.Blocks {
		via := trace.Request
		if m.Kind == message.SyncReply {
			via = trace.CatchUp
		} else if slices.Contains(h.injected, block) {
			via = trace.Gossip
		}
		if b := h.block(block); b.keep {
			b.Sends = append(b.Sends, trace.Send{From: h.name, To: h.peerName(send.To), At: at, Via: via})
		}
	}
}
