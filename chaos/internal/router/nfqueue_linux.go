package router

import (
	"container/heap"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/tanglenet/tanglenet/chaos/link"
)

const (
	// tick is how long the queue lets packets gather before it reads them. Waking for
	// each packet would cost more than handling it.
	tick = time.Millisecond
	// idle is the longest wait for packets, and so the longest that closing takes.
	idle = 50 * time.Millisecond
	// queueLimit is how many packets all links hold together.
	queueLimit = 1 << 18
	// ethernetHeader counts towards bandwidth, as it does under netem.
	ethernetHeader = 14
)

// queue delays packets from user space. The kernel holds every forwarded packet
// in one NFQUEUE, and one goroutine accepts each when its time has come.
type queue struct {
	socket     *nfSocket
	stop, done chan struct{}

	mu     sync.Mutex
	lanes  map[[2][4]byte]*lane
	busy   laneHeap
	held   int
	lastID uint32
	counts link.Stats
	err    error
}

// A lane is one link's packets, in order of arrival and so of departure.
type lane struct {
	// former is the condition before the last change. It applies to packets that
	// arrived before that change but were read after it.
	current, former link.Condition
	changed         time.Time

	held []heldPacket
	last time.Time
}

type heldPacket struct {
	id   uint32
	size int
	// The packet waits for bandwidth until sent, and arrives at due.
	sent, due time.Time
	// hastened says that an eased link has brought due forward.
	hastened bool
}

// hasten makes the lane's packets follow its new, easier condition.
func (l *lane) hasten(now time.Time) {
	l.last = now
	for i := range l.held {
		p, unsent := &l.held[i], 0
		if p.sent.After(now) {
			unsent = p.size
		}
		if due := l.current.Arrival(now, l.last, unsent); due.Before(p.due) {
			p.due, p.hastened = due, true
			if unsent > 0 {
				p.sent = due.Add(-l.current.Delay)
			}
		}
		l.last = p.due
	}
}

// laneHeap orders the lanes that hold packets by their next departure.
type laneHeap []*lane

func (h laneHeap) Len() int           { return len(h) }
func (h laneHeap) Less(i, j int) bool { return h[i].held[0].due.Before(h[j].held[0].due) }
func (h laneHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *laneHeap) Push(x any)        { *h = append(*h, x.(*lane)) }
func (h *laneHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

func newQueue(g *gate) (*queue, error) {
	s, err := openNFSocket()
	if err != nil {
		return nil, err
	}
	if err := g.divert(queueNumber); err != nil {
		return nil, errors.Join(err, s.close())
	}
	q := &queue{socket: s, stop: make(chan struct{}), done: make(chan struct{}), lanes: map[[2][4]byte]*lane{}}
	go func() {
		defer close(q.done)
		if err := q.run(); err != nil {
			slog.Error("the nfqueue shaper stopped, so all links are down", "error", err)
			q.mu.Lock()
			defer q.mu.Unlock()
			q.err = fmt.Errorf("the nfqueue shaper stopped: %w", err)
		}
	}()
	return q, nil
}

func (q *queue) run() error {
	var packets []packet
	// Every packet that arrived before the time in drained has been read.
	drained := time.Now()
	for {
		select {
		case <-q.stop:
			return nil
		default:
		}
		start := time.Now()
		var more bool
		var err error
		if packets, more, err = q.socket.read(packets[:0]); err != nil {
			return err
		}
		q.hold(packets, drained)
		if !more {
			drained = start
		}
		released, next := q.release()
		if err := q.socket.flush(); err != nil {
			return err
		}
		if more || released == batchSize {
			continue
		}
		if len(packets)+released > 0 {
			err = poll(nil, start.Add(tick))
		} else {
			err = poll([]unix.PollFd{{Fd: int32(q.socket.fd), Events: unix.POLLIN}}, next)
		}
		if err != nil {
			return fmt.Errorf("wait for packets: %w", err)
		}
	}
}

// poll waits in the kernel, because Go's timers round up to a millisecond.
func poll(fds []unix.PollFd, until time.Time) error {
	timeout := unix.NsecToTimespec(max(0, time.Until(until).Nanoseconds()))
	_, err := unix.Ppoll(fds, &timeout, nil)
	return except(err, unix.EINTR)
}

// hold works out when each packet is due. The delay counts from the kernel's
// timestamp, so the wait to be read does not add to it. If that wait is longer than
// the delay, the packet counts as late.
func (q *queue) hold(packets []packet, earliest time.Time) {
	q.mu.Lock()
	defer q.mu.Unlock()
	now := time.Now()
	for _, p := range packets {
		// The kernel numbers packets from 1, even those that find the socket full.
		q.counts.Overflow += uint64(p.id - q.lastID - 1)
		q.lastID = p.id
		l := q.lanes[[2][4]byte{p.from, p.to}]
		if l == nil || len(l.held) >= linkLimit || q.held >= queueLimit {
			q.counts.Overflow++
			q.socket.addVerdict(p.id, verdictDrop)
			continue
		}
		arrived := now
		if !p.stamp.IsZero() {
			// Clamp the timestamp, so that a jump of the wall clock does not change
			// the delay.
			arrived = now.Add(-min(max(now.Sub(p.stamp), 0), now.Sub(earliest)))
		}
		c := l.current
		if arrived.Before(l.changed) {
			c = l.former
		}
		size := p.size + ethernetHeader
		l.last = c.Arrival(arrived, l.last, size)
		l.held = append(l.held, heldPacket{id: p.id, size: size, sent: l.last.Add(-c.Delay), due: l.last})
		q.held++
		if len(l.held) == 1 {
			heap.Push(&q.busy, l)
		}
	}
}

// release accepts up to a batch of due packets, and tells when to look again.
func (q *queue) release() (released int, next time.Time) {
	q.mu.Lock()
	defer q.mu.Unlock()
	now := time.Now()
	for ; len(q.busy) > 0 && released < batchSize; released++ {
		l := q.busy[0]
		p := l.held[0]
		if p.due.After(now) {
			return released, now.Add(min(p.due.Sub(now), idle))
		}
		q.socket.addVerdict(p.id, verdictAccept)
		q.held--
		if p.hastened {
			// A whole backlog falls due at one instant, so its lateness is no sign of overload.
			q.counts.Record(0)
		} else {
			q.counts.Record(now.Sub(p.due))
		}
		if l.held = l.held[1:]; len(l.held) == 0 {
			heap.Pop(&q.busy)
		} else {
			heap.Fix(&q.busy, 0)
		}
	}
	return released, now.Add(idle)
}

func (q *queue) set(next conditions) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.err != nil {
		return q.err
	}
	now := time.Now()
	for l, c := range next {
		key := [2][4]byte{Addr(l.From).As4(), Addr(l.To).As4()}
		if q.lanes[key] == nil {
			q.lanes[key] = &lane{}
		}
		lane := q.lanes[key]
		lane.former, lane.current, lane.changed = lane.current, c, now
		if c.Eases(lane.former) {
			lane.former = c
			lane.hasten(now)
		}
	}
	heap.Init(&q.busy)
	return nil
}

// attach has nothing to do, since lanes are found by address and not by device.
func (q *queue) attach(int, int, conditions) error { return nil }
func (q *queue) detach(int)                        {}

func (q *queue) stats() (link.Stats, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.counts, q.err
}

func (q *queue) close() error {
	close(q.stop)
	<-q.done
	return q.socket.close()
}
