package catchup

import (
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
)

const (
	// firstWindow is how many batches a pass asks for once it knows that one is not
	// enough. So many fit the smallest queue that a link can have.
	firstWindow = 4
	maxWindow   = 1024
	// A reply is late if it takes a quarter longer than the round trip, and lateSlack more.
	lateSlack = 50 * time.Millisecond
	// Replies are bunched if they come so many times closer than at an even pace.
	bunching = 8
)

// pass is the state of catching up from one neighbour.
type pass struct {
	peer              int
	connected, active bool
	// long says that the last reply promised more.
	long bool
	// productive says that the last reply moved on and promised more, and that its blocks
	// were mostly new and could be booked. blocked says that some could not.
	productive, blocked bool
	// position is how far the replies have come in the neighbour's journal.
	position uint64
	// rewind says to go back to the start once all replies are in, and repeat to do
	// that at the journal's end. rejected says that a delivered block was invalid.
	rewind, repeat, rejected bool

	// sent holds the time of each outstanding request, and window is how many there may be.
	sent   []clock.Time
	window int
	// resume is the window to go on with, once a new connection has been measured.
	resume int
	// measuring says that the oldest request was sent alone, so that its reply gives
	// the round trip without any queueing.
	measuring bool
	roundTrip time.Duration
	// heard is the time of the last reply, or of the start of the turn.
	heard clock.Time
	// single says that the neighbour keeps no Cursor, and would answer several requests
	// with the same batch.
	single bool
}

// next returns another request if the window has room for it.
func (p *pass) next(now clock.Time) (Request, bool) {
	switch {
	case len(p.sent) == 0 && p.window <= 1:
		if p.rewind {
			p.position, p.rewind, p.repeat, p.rejected = 0, false, false, false
		}
		p.window, p.measuring = 1, true
	case len(p.sent) >= p.window:
		return Request{}, false
	}
	p.sent = append(p.sent, now)
	return Request{Peer: p.peer, Position: p.position}, true
}

// replied moves the position on, and widens or narrows the window.
func (p *pass) replied(now clock.Time, r Reply, capacity float64) {
	took, measured := now.Sub(p.sent[0]), p.measuring
	// A full link spaces its replies evenly. After a lost packet they come in a bunch.
	bunched := now.Sub(p.heard) < took/time.Duration(bunching*len(p.sent))
	p.sent, p.heard, p.measuring = p.sent[1:], now, false
	if measured {
		p.roundTrip = took
	}
	p.single = p.single || r.More && r.Position <= p.position
	p.blocked = r.Waiting || r.Rejected
	p.productive = r.More && r.Position > p.position && 2*r.New >= r.Blocks && !p.blocked
	p.position, p.rejected = max(p.position, r.Position), p.rejected || r.Rejected
	switch {
	case !r.More || p.blocked || p.single || p.rewind:
		// Further batches would be empty, the same again, or could not be booked yet.
		p.window, p.resume = 0, 0
	case measured:
		p.window, p.resume = min(max(firstWindow, p.resume), p.enough(r.Blocks, capacity)), 0
	case p.window == 0:
	case took > p.roundTrip+p.roundTrip/4+lateSlack && !bunched:
		// Batches are queueing, on the link or at either node. If the delay itself has
		// risen, the window closes and the next request measures the new round trip.
		p.window--
	default:
		p.window = min(p.window+1, p.enough(r.Blocks, capacity))
	}
}

// enough is the window that carries twice the network's capacity, in batches of this size.
func (p *pass) enough(blocks int, capacity float64) int {
	if blocks == 0 {
		blocks = message.MaxBlocks
	}
	return int(min(firstWindow+2*capacity*p.roundTrip.Seconds()/float64(blocks), maxWindow))
}
