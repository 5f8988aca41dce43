package daemon

import (
	"context"
	"log/slog"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/recording"
	"github.com/tanglenet/tanglenet/node/internal/gossip"
)

// maxTurn is how long the loop goes on feeding the engine before it commits.
const maxTurn = 5 * time.Millisecond

// loop is the state that belongs to the loop's goroutine.
type loop struct {
	engine *engine.Engine
	// recorder is nil unless the node records.
	recorder *recording.Recorder
	intake   *intake
	links    map[int]*gossip.Link
	// served holds the calls that wait for the next commit.
	served []*call
	lag    lag
	// settling says that the last flush had no room for all the history that could settle.
	settling bool
	// latest is the last value that now returned.
	startedAt, latest clock.Time
}

// now is the node's steady clock. If the system's clock goes back, it stands still.
func (n *Node) now() clock.Time {
	n.latest = max(n.latest, clock.From(time.Now()))
	return n.latest
}

// step is the one place where the node changes its engine.
func (n *Node) step(in engine.Input) engine.Result {
	if n.recorder != nil {
		return n.recorder.Step(in)
	}
	return n.engine.Step(in)
}

// run is the loop. Each turn feeds the engine whatever is ready and then commits once,
// so a busier node puts more inputs into each commit.
func (n *Node) run(ctx context.Context) error {
	n.startedAt = n.now()
	n.step(engine.Input{Kind: engine.Start, Now: n.startedAt})
	timer := time.NewTimer(0)
	defer timer.Stop()
	for began := n.startedAt; ; {
		if err := n.endTurn(); err != nil {
			return err
		}
		// A deadline in the past means "at once", and must not count as lag.
		planned := n.engine.Deadline()
		due := max(planned, began)
		timer.Reset(min(due.Sub(clock.From(time.Now())), time.Hour))
		var first *call
		select {
		case <-ctx.Done():
			return nil
		case <-timer.C:
		case first = <-n.calls:
		case in := <-n.inbox():
			n.intake.take(n.engine, in, n.mesh.Inbox())
		case <-n.intake.ready():
		}
		if began = n.now(); first != nil {
			n.serve(first)
		}
		for n.poll() && time.Since(began.Wall()).Abs() < maxTurn {
			continue
		}
		if now, deadline := n.now(), n.engine.Deadline(); now >= deadline {
			if deadline != planned {
				due = min(due, max(deadline, began))
			}
			n.lag.note(due, now)
			n.step(engine.Input{Kind: engine.Tick, Now: now})
		}
	}
}

// inbox is nil while the intake is full, which makes TCP slow the peers down.
func (n *Node) inbox() <-chan gossip.Input {
	if n.intake.full() {
		return nil
	}
	return n.mesh.Inbox()
}

// poll does one piece of each kind of work that is ready, and reports whether there was any.
func (n *Node) poll() (worked bool) {
	select {
	case in := <-n.inbox():
		n.intake.take(n.engine, in, n.mesh.Inbox())
		worked = true
	default:
	}
	select {
	case <-n.intake.ready():
		n.intake.pop(n.feed)
		worked = true
	default:
	}
	select {
	case c := <-n.calls:
		n.serve(c)
		worked = true
	default:
	}
	return worked
}

func (n *Node) feed(in *gossip.Input) {
	now, peer := n.now(), in.Link.Peer
	n.lag.note(clock.From(in.At), now)
	switch {
	case in.Opened:
		// Flush first, so that nothing meant for the peer's previous link goes over this one.
		_ = n.flush() // the store keeps the error, and the loop's next flush returns it
		n.links[peer] = in.Link
		n.step(engine.Input{Kind: engine.Connected, Now: now, Peer: peer})
	case in.Closed:
		delete(n.links, peer)
		n.step(engine.Input{Kind: engine.Disconnected, Now: now, Peer: peer})
	default:
		n.step(engine.Input{Kind: engine.Receive, Now: now, Peer: peer, Message: in.Message})
	}
}

// endTurn flushes. A turn of a catch-up can book more blocks than one flush may settle, so
// it then flushes again. Otherwise memory would grow with the gap.
func (n *Node) endTurn() error {
	const blocksPerFlush = 512
	before := n.booked.Load()
	err := n.flush()
	for again := (n.booked.Load() - before) / blocksPerFlush; err == nil && n.settling && again > 0; again-- {
		err = n.flush()
	}
	return err
}

// flush records the inputs and stores the engine's effects, and only then sends messages
// and releases callers. After one failure, every later flush fails too.
func (n *Node) flush() error {
	effects, began := n.step(engine.Input{Kind: engine.Flush}).Effects, time.Now()
	if err := n.commitRecording(); err != nil {
		return err
	}
	if err := n.store.Commit(effects); err != nil {
		return err
	}
	n.booked.Add(uint64(len(effects.Records)))
	n.settling = effects.Full()
	n.metrics.observe(effects, began)
	for _, flood := range effects.Floods {
		for peer, link := range n.links {
			if peer != flood.Except {
				link.Flood(flood.Block)
			}
		}
	}
	for _, send := range effects.Sends {
		if link := n.links[send.To]; link != nil {
			link.Send(send.Message)
		}
	}
	for i := range effects.Events {
		if e := &effects.Events[i]; e.Kind == event.DoubleConfirmation {
			slog.Error("confirmed two conflicting transactions", "one", e.ID, "other", e.Other)
		}
	}
	for _, c := range n.served {
		close(c.stored)
	}
	clear(n.served)
	n.served = n.served[:0]
	if n.recorder != nil {
		return n.recorder.Slide()
	}
	return nil
}
