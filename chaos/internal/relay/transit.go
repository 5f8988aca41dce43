package relay

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
)

// sendAhead is how far a sender may run ahead of its link's bandwidth. Beyond
// that, bytes wait unsent, where a later cut or heal still reaches them.
const sendAhead = 20 * time.Millisecond

// A segment is a run of bytes in transit. An empty one stands for the opening or the
// end of a stream.
type segment struct {
	data      []byte
	sent, due time.Time
	lost      bool
	// easing is the link's first since the segment was sent.
	easing *easing
}

func reverse(l link.Link) link.Link { return link.Link{From: l.To, To: l.From} }

// send puts the start of data on the link, once it is open. The caller sends the rest.
func (r *Relay) send(ctx context.Context, l link.Link, data []byte, giveUp <-chan struct{}) (s segment, ok bool) {
	var resume time.Time
	var next *easing
	r.mu.Lock()
	if lane := r.lanes[l]; lane != nil && lane.Bandwidth > 0 {
		resume, next = lane.last.Add(-lane.Delay-lane.Jitter-sendAhead), lane.easing
	}
	r.mu.Unlock()
	if next != nil && !next.wait(ctx, giveUp, &resume, func(e *easing) { resume = e.at }) {
		return s, false
	}
	ok = r.whenOpen(ctx, l, giveUp, func(lane *lane, _ bool) {
		if lane.Loss > 0 || lane.Bandwidth > 0 {
			data = data[:min(len(data), link.MaxSegment)]
		}
		now := time.Now()
		lane.last = lane.Arrival(now, lane.last, len(data)+link.SegmentHeaders)
		s = segment{data: data, sent: now, due: lane.last, lost: rand.Float64() < lane.Loss, easing: lane.easing}
	})
	return s, ok
}

// arrive waits until s has crossed the link, and returns the time at which it was due.
// Each retransmission uses the link's conditions at that moment, so a heal ends the
// losses.
func (r *Relay) arrive(ctx context.Context, l link.Link, s segment, giveUp <-chan struct{}) (time.Time, bool) {
	for losses := 1; s.lost; losses++ {
		r.mu.Lock()
		roundTrip := r.conditionLocked(l).Delay + r.conditionLocked(reverse(l)).Delay
		r.mu.Unlock()
		s.sent = s.sent.Add(link.ResendAfter(losses, roundTrip))
		ok := s.easing.wait(ctx, giveUp, &s.sent, func(e *easing) {
			s.sent, s.due = earlier(s.sent, e.at), earlier(s.due, e.by)
		}) && r.whenOpen(ctx, l, giveUp, func(lane *lane, waited bool) {
			if waited {
				s.sent = time.Now()
			}
			s.due, s.lost, s.easing = lane.Arrival(s.sent, s.due, 0), rand.Float64() < lane.Loss, lane.easing
		})
		if !ok {
			return s.due, false
		}
	}
	ok := s.easing.wait(ctx, giveUp, &s.due, func(e *easing) { s.due = earlier(s.due, e.by) })
	return s.due, ok
}

// signal waits while an empty segment, such as a SYN, crosses the link.
func (r *Relay) signal(ctx context.Context, l link.Link, giveUp <-chan struct{}) bool {
	s, ok := r.send(ctx, l, nil, giveUp)
	if ok {
		_, ok = r.arrive(ctx, l, s, giveUp)
	}
	return ok
}
