package gossip

import (
	"bufio"
	"context"
	"errors"
	"log/slog"
	"net"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/transport"
)

const (
	// itemCost charges the queue for a message's bookkeeping.
	itemCost = 64
	// writeSize is the size at which gathered frames are written.
	writeSize = 64 << 10
	readSize  = 8 << 10
	// recentBlocks is how many of the peer's blocks a link remembers, so as not to send them back.
	recentBlocks = 8
)

// Why a link ends.
var (
	errReplaced = errors.New("a newer connection took its place")
	errOverflow = errors.New("the peer does not read fast enough")
	errSilent   = errors.New("the peer has gone silent")
)

// Link is one connection to a neighbour. Its methods never block.
type Link struct {
	// Peer is the neighbour's number, by which the engine knows it.
	Peer int

	mesh *Mesh
	conn net.Conn
	// dialled says that this node dialled, and proof is then the last step of the
	// handshake, which is still to be sent.
	dialled bool
	proof   []byte
	// The handshake lasted from began to opened.
	began, opened time.Time
	// roundTrip is the time.Duration that the link's limits allow for. Only the reader changes it.
	roundTrip atomic.Int64
	// heard is the time from opened to the last bytes, and blocked says that the link
	// is not reading because the inbox is full.
	heard   atomic.Int64
	blocked atomic.Bool
	probed  atomic.Pointer[Probe]

	ctx context.Context
	end context.CancelCauseFunc
	// done is closed after the link's last Input.
	done chan struct{}

	mu     sync.Mutex
	queue  []item
	queued int
	// overflowed is final: nothing more may go out, or the peer would miss a part.
	overflowed bool
	wake       chan struct{}
	// recent is a ring of the last blocks that the peer gossiped, and next indexes the oldest.
	recent [recentBlocks]digest.ID
	next   int
}

// item is a block to gossip, a message or a probe.
type item struct {
	block   *tangle.Block
	message *message.Message
	probe   bool
}

func (m *Mesh) newLink(conn net.Conn, peer int, began time.Time, roundTrip time.Duration) *Link {
	l := &Link{
		Peer: peer, mesh: m, conn: conn, began: began, opened: time.Now(),
		done: make(chan struct{}), wake: make(chan struct{}, 1),
	}
	l.roundTrip.Store(int64(roundTrip))
	return l
}

func (l *Link) allowedRoundTrip() time.Duration { return time.Duration(l.roundTrip.Load()) }

// Flood queues a block. Blocks that wait together share a frame.
func (l *Link) Flood(b *tangle.Block) { l.push(item{block: b}, len(b.Bytes())) }

// Send queues a message.
func (l *Link) Send(m *message.Message) {
	size := digest.Size*(len(m.BlockIDs)+len(m.TransactionIDs)) + message.SpanSize*len(m.Have)
	for _, b := range m.Blocks {
		size += len(b.Bytes())
	}
	l.push(item{message: m}, size)
}

func (l *Link) push(it item, size int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.queued += size + itemCost; l.overflowed || l.queued > transport.QueueLimit(l.allowedRoundTrip()) {
		l.queue, l.overflowed = nil, true
		l.end(errOverflow)
		return
	}
	if l.queue = append(l.queue, it); len(l.queue) == 1 {
		select {
		case l.wake <- struct{}{}:
		default:
		}
	}
}

// take returns the queue, and leaves spare in its place.
func (l *Link) take(spare []item) (items []item) {
	l.mu.Lock()
	defer l.mu.Unlock()
	items, l.queue, l.queued = l.queue, spare, 0
	// Drop the blocks that this peer has just sent. Several neighbours often send a block
	// at once, and the engine leaves only the first of them out of its flood.
	return slices.DeleteFunc(items, func(it item) bool { return it.block != nil && slices.Contains(l.recent[:], it.block.ID()) })
}

func (l *Link) rememberRecent(blocks []message.EncodedBlock) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, b := range blocks[max(0, len(blocks)-recentBlocks):] {
		l.recent[l.next], l.next = b.ID, (l.next+1)%recentBlocks
	}
}

func (l *Link) lastHeard() time.Time {
	if l.blocked.Load() {
		return time.Now()
	}
	return l.opened.Add(time.Duration(l.heard.Load()))
}

func (l *Link) hear() { l.heard.Store(int64(time.Since(l.opened))) }

// run serves the link until it ends.
func (l *Link) run(life context.Context) {
	defer close(l.done)
	m := l.mesh
	context.AfterFunc(l.ctx, func() { l.conn.Close() })
	m.Stats.Opened.Add(1)
	slog.Info("connected", "peer", m.PeerName(l.Peer))
	m.workers.Go(func() { l.end(l.write()) })
	l.post(life, Input{Opened: true})
	l.end(l.read(life))
	m.fault(m.PeerName(l.Peer), context.Cause(l.ctx))
	if life.Err() == nil {
		slog.Info("disconnected", "peer", m.PeerName(l.Peer), "cause", context.Cause(l.ctx))
	}
	l.post(life, Input{Closed: true})
}

func (l *Link) post(life context.Context, in Input) {
	in.Link, in.At = l, time.Now()
	l.blocked.Store(true)
	select {
	case l.mesh.inbox <- in:
	case <-life.Done():
	}
	l.hear()
	l.blocked.Store(false)
}

func (l *Link) read(life context.Context) error {
	r := bufio.NewReaderSize(activityReader{l}, readSize)
	for l.ctx.Err() == nil {
		frame, err := readFrame(r)
		if errors.Is(err, os.ErrDeadlineExceeded) {
			return errSilent
		} else if err != nil {
			return err
		}
		if len(frame) == 0 || l.takeProbe(frame) {
			continue
		}
		m, blocks, err := decodeFrame(frame, len(l.mesh.network.Nodes))
		if err != nil {
			return err
		}
		if m.Kind == message.Gossip {
			l.rememberRecent(blocks)
		}
		l.post(life, Input{Message: m, Blocks: blocks})
	}
	return nil
}

// activityReader takes any bytes as a sign of life, since on a narrow link one frame
// can take long.
type activityReader struct{ *Link }

func (l activityReader) Read(b []byte) (int, error) {
	timing, roundTrip, began := &l.mesh.timing, l.allowedRoundTrip(), time.Now()
	_ = l.conn.SetReadDeadline(began.Add(timing.IdleTimeout(roundTrip))) // Read reports a closed connection
	n, err := l.conn.Read(b)
	if n > 0 {
		l.roundTrip.Store(int64(timing.AfterSilence(roundTrip, time.Since(began))))
		l.hear()
		l.mesh.Stats.ReceivedBytes.Add(uint64(n))
	}
	return n, err
}

// write sends all that has gathered in as few writes as it can.
func (l *Link) write() error {
	idle := time.NewTimer(l.mesh.timing.Heartbeat)
	defer idle.Stop()
	var items, rest []item
	for buf := l.proof; ; {
		for len(rest) > 0 && len(buf) < writeSize {
			buf, rest = appendNext(buf, rest)
		}
		if len(buf) > 0 {
			if _, err := l.conn.Write(buf); err != nil {
				return err
			}
			l.mesh.Stats.SentBytes.Add(uint64(len(buf)))
			idle.Reset(l.mesh.timing.Heartbeat)
		}
		if buf = buf[:0]; len(rest) > 0 {
			continue
		}
		clear(items)
		select {
		case <-l.ctx.Done():
			return nil
		case <-l.wake:
			items = l.take(items[:0])
			rest = items
		case <-idle.C:
			// An idle link needs no large buffers.
			items, buf = nil, make([]byte, headerSize)
		}
	}
}

// appendNext appends one frame, and returns the items that are left.
func appendNext(buf []byte, items []item) ([]byte, []item) {
	if items[0].probe {
		return appendProbe(buf), items[1:]
	}
	if items[0].message != nil {
		return appendFrame(buf, items[0].message), items[1:]
	}
	// Frames stay small, so that the peer can begin on one while the next arrives.
	blocks := make([]*tangle.Block, 0, 64)
	for len(items) > 0 && items[0].block != nil && len(blocks) < cap(blocks) {
		blocks, items = append(blocks, items[0].block), items[1:]
	}
	return appendFrame(buf, &message.Message{Kind: message.Gossip, Blocks: blocks}), items
}
