package store

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"sort"
	"strconv"
	"sync"
	"time"

	"github.com/dgraph-io/badger/v4"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
)

// tailSize is how many bytes of the latest events are served from memory.
const tailSize = 256 << 10

// appendEvent appends the line that encoding/json makes of an event. It writes
// the kinds that come with every block by hand, which is several times as fast.
func appendEvent(b []byte, e *event.Event) []byte {
	frequent := e.Kind == event.BlockIssued || e.Kind == event.BlockConfirmed || e.Kind == event.TransactionConfirmed
	if !frequent || len(e.Supporters) > 0 || e.Liked || e.Other != nil || e.Issuer != "" || e.Epoch != 0 || e.X != 0 || e.Fallback || e.Round != 0 {
		line, _ := json.Marshal(e) // no field of an event can fail
		return append(append(b, line...), '\n')
	}
	b = strconv.AppendUint(append(b, `{"seq":`...), e.Seq, 10)
	b = appendTime(b, `,"time":"`, e.Time)
	b = append(append(append(b, `,"kind":"`...), e.Kind...), '"')
	if e.ID != (digest.ID{}) {
		b = append(hex.AppendEncode(append(b, `,"id":"`...), e.ID[:]), '"')
	}
	if e.IssuedAt != 0 {
		b = appendTime(b, `,"issued_at":"`, e.IssuedAt)
	}
	if e.SolidAt != 0 {
		b = appendTime(b, `,"solid_at":"`, e.SolidAt)
	}
	if e.Block != nil {
		b = append(base64.StdEncoding.AppendEncode(append(b, `,"block":"`...), e.Block.Bytes()), '"')
	}
	if e.Weight != 0 {
		b = strconv.AppendUint(append(b, `,"weight":`...), e.Weight, 10)
	}
	if len(e.Voters) > 0 {
		b = append(base64.StdEncoding.AppendEncode(append(b, `,"voters":"`...), e.Voters), '"')
	}
	return append(b, "}\n"...)
}

func appendTime(b []byte, key string, t clock.Time) []byte {
	return append(t.Wall().AppendFormat(append(b, key...), time.RFC3339Nano), '"')
}

// tail holds the latest chunks of events, for readers that keep up.
type tail struct {
	mu sync.Mutex
	// The chunks hold the events in (after, last].
	after, last uint64
	chunks      []eventChunk
	size        int
	// grown is closed by the next event.
	grown chan struct{}
}

type eventChunk struct {
	end   uint64
	lines []byte
}

func (t *tail) start(last uint64) { t.after, t.last, t.grown = last, last, make(chan struct{}) }

func (t *tail) add(entries []entry) {
	if len(entries) == 0 {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, e := range entries {
		t.last = binary.BigEndian.Uint64(e.key[1:])
		t.chunks, t.size = append(t.chunks, eventChunk{t.last, e.value}), t.size+cap(e.value)
	}
	for t.size > tailSize {
		t.after, t.size = t.chunks[0].end, t.size-cap(t.chunks[0].lines)
		t.chunks[0], t.chunks = eventChunk{}, t.chunks[1:]
	}
	close(t.grown)
	t.grown = make(chan struct{})
}

// since returns the chunks that end after an event, unless they have left memory.
func (t *tail) since(after uint64) (chunks []eventChunk, last uint64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if after >= t.after {
		chunks = slices.Clone(t.chunks[sort.Search(len(t.chunks), func(i int) bool { return t.chunks[i].end > after }):])
	}
	return chunks, t.last
}

// LastEvent returns the number of the last event stored, and a channel that is
// closed once there is a later one. It is safe for concurrent use.
func (s *Store) LastEvent() (uint64, <-chan struct{}) {
	s.tail.mu.Lock()
	defer s.tail.mu.Unlock()
	return s.tail.last, s.tail.grown
}

// Events appends to b some of the events that follow number after, as lines of
// JSON, and returns the number of the last. It appends at least one if there is one.
func (s *Store) Events(b []byte, after uint64) (_ []byte, last uint64, err error) {
	chunks, end := s.tail.since(after)
	if chunks == nil && after < end {
		if chunks, err = s.storedEvents(after, end); err != nil {
			return b, after, s.report(fmt.Sprintf("read event %d of the store", after+1), err)
		}
	}
	for _, chunk := range chunks {
		lines, n := chunk.lines, uint64(bytes.Count(chunk.lines, []byte{'\n'}))
		if chunk.end-after > n {
			return b, after, s.report(fmt.Sprintf("read event %d of the store", after+1), errMissing)
		}
		for ; n > chunk.end-after; n-- {
			lines = lines[bytes.IndexByte(lines, '\n')+1:]
		}
		b, after = append(b, lines...), chunk.end
	}
	return b, after, nil
}

func (s *Store) storedEvents(after, last uint64) (chunks []eventChunk, err error) {
	s.open.RLock()
	defer s.open.RUnlock()
	if s.db.IsClosed() {
		return nil, badger.ErrDBClosed
	}
	size := 0
	err = s.scan(eventPrefix, after, last, func(end uint64, lines []byte) bool {
		chunks, size = append(chunks, eventChunk{end, lines}), size+len(lines)
		return size < readAhead
	})
	if err == nil && chunks == nil {
		err = errMissing
	}
	return chunks, err
}
