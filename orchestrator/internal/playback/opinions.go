package playback

import (
	"maps"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
)

// opinions is the part of a hostTracer that follows the host's view of the spends.
type opinions struct {
	// latest has the index in Trace.Opinions of the host's last opinion on each spend.
	latest map[digest.ID]int
	// watched holds the spends of which the host knows no rival yet. It reports nothing
	// on those, so they are looked up after each batch.
	watched []digest.ID
}

func (h *hostTracer) watch(id digest.ID) {
	if _, isSpend := h.names[id]; isSpend && !slices.Contains(h.watched, id) {
		h.watched = append(h.watched, id)
	}
}

// change records a change in the host's opinion. Changes at one instant make one entry.
func (h *hostTracer) change(spend digest.ID, at float64, apply func(*trace.Opinion)) {
	before := trace.Opinion{Host: h.name, Spend: spend}
	i, known := h.latest[spend]
	if known {
		before = h.Opinions[i]
	}
	after := before
	after.Forgotten = false
	if apply(&after); known && after == before {
		return
	}
	if after.At = at; known && before.At >= at && !before.Forgotten {
		after.At = before.At
		h.Opinions[i] = after
		return
	}
	h.latest[spend], h.Opinions = len(h.Opinions), append(h.Opinions, after)
}

// restoreOpinions takes the opinions from an engine that the trace has not followed so far.
func (h *hostTracer) restoreOpinions(s *Step) {
	at, reader := h.seconds(s.Input.Now), s.Engine.View()
	for _, id := range slices.SortedFunc(maps.Keys(h.latest), digest.Compare) {
		if wiped := h.next == 0; wiped && !h.Opinions[h.latest[id]].Forgotten {
			h.change(id, at, func(o *trace.Opinion) { *o = trace.Opinion{Host: o.Host, At: o.At, Spend: id, Forgotten: true} })
		}
	}
	for _, c := range reader.Conflicts() {
		h.change(c.ID, at, func(o *trace.Opinion) {
			o.Weight, o.Liked, o.Confirmed, o.Conflict = c.ApprovalWeight, c.Liked, c.Confirmed, true
		})
	}
}

// report follows the events of a batch, whose first record has the given position.
func (h *hostTracer) report(s *Step, position int32) {
	effects := s.Result.Effects
	// Each confirmation belongs to the record that lists it.
	records, listed := effects.Records, 0
	for i := range effects.Events {
		e := &effects.Events[i]
		if e.Kind == event.BlockConfirmed {
			continue
		}
		at := h.seconds(e.Time)
		switch e.Kind {
		case event.BlockIssued:
			// A puppet that was wiped announces its block again if it is told to send it again.
			if b := h.block(e.Block); b.Host == "" || at < b.Issued {
				b.Host, b.Issued = h.name, at
			}
		case event.Conflict:
			confirmed := confirmedBefore(s, i)
			h.change(e.ID, at, func(o *trace.Opinion) { o.Conflict, o.Confirmed = true, confirmed })
		case event.Coin:
			host := &h.Hosts[h.number]
			host.Epochs = append(host.Epochs, trace.Epoch{At: at, Number: e.Epoch, Fallback: e.Fallback})
		case event.Approval:
			h.change(e.ID, at, func(o *trace.Opinion) { o.Weight = e.Weight })
		case event.Opinion:
			h.change(e.ID, at, func(o *trace.Opinion) { o.Liked = e.Liked })
		case event.TransactionConfirmed:
			for len(records) > 0 && listed == len(records[0].Confirms) {
				records, listed, position = records[1:], 0, position+1
			}
			listed++
			h.confirm(e, position)
		default:
		}
	}
	if n := len(effects.Records); n > 0 && len(h.watched) > 0 {
		h.lookAtWatched(s.Engine, h.seconds(effects.Records[n-1].SolidAt))
	}
}

// confirmedBefore reports whether the transaction of a batch's event i was confirmed by then.
func confirmedBefore(s *Step, i int) bool {
	events := s.Result.Effects.Events[i:]
	tx, _ := s.Engine.View().Support(events[0].ID)
	return tx.Confirmed && !slices.ContainsFunc(events, func(e event.Event) bool { return e.Kind == event.TransactionConfirmed && e.ID == events[0].ID })
}

func (h *hostTracer) confirm(e *event.Event, position int32) {
	at := h.seconds(e.Time)
	if tx := h.transactions[e.ID]; tx != nil {
		tx.Confirmations = append(tx.Confirmations, trace.Confirmation{Host: h.name, At: at, Weight: e.Weight, Voters: e.Voters, Round: e.Round, Position: position})
	}
	if _, known := h.latest[e.ID]; known || slices.Contains(h.watched, e.ID) {
		h.change(e.ID, at, func(o *trace.Opinion) {
			// The weight of locks is no Approval Weight.
			if o.Confirmed, o.Liked = true, o.Liked || !o.Conflict; !h.Certified() {
				o.Weight = e.Weight
			}
		})
	}
}

func (h *hostTracer) lookAtWatched(e *engine.Engine, at float64) {
	h.watched = slices.DeleteFunc(h.watched, func(id digest.ID) bool {
		tx, known := e.View().Support(id)
		if !known || tx.Conflict {
			return true
		}
		h.change(id, at, func(o *trace.Opinion) { o.Weight, o.Liked, o.Confirmed = tx.ApprovalWeight, tx.Liked, tx.Confirmed })
		return false
	})
}

// restoreConfirmations notes which of the transactions in a host's memory it had confirmed
// before its first step.
func (h *hostTracer) restoreConfirmations(s *Step) {
	reader, skip := s.Engine.View(), map[digest.ID]bool{}
	for _, e := range s.Engine.Pending().Events {
		skip[e.ID] = skip[e.ID] || e.Kind == event.TransactionConfirmed
	}
	for _, b := range reader.Solid() {
		if b.Transaction == nil {
			continue
		}
		id := b.Transaction.ID()
		if tx := h.transactions[id]; tx != nil && !skip[id] {
			if support, _ := reader.Support(id); support.Confirmed {
				tx.ConfirmedBefore = append(tx.ConfirmedBefore, h.name)
			}
			skip[id] = true
		}
	}
}
