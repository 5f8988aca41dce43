package store

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/engine"
)

// maxSpare bounds the buffer that is kept from one commit to the next.
const maxSpare = 1 << 20

// Commit stores what the effects want stored, and numbers their events. After a
// crash all of it is there or none. An error is final: send and report nothing.
func (s *Store) Commit(f *engine.Effects) error {
	if s.Err() == nil && (len(f.Records) > 0 || len(f.Events) > 0 || f.Checkpoint != nil) {
		s.fail("write to the store", s.commit(f))
	}
	return s.Err()
}

func (s *Store) commit(f *engine.Effects) error {
	now := time.Now()
	if now.After(s.nextWatch) {
		s.nextWatch = now.Add(watchInterval)
		if err := s.CheckTables(); err != nil {
			return err
		}
	}
	if err := s.switchProfile(now); err != nil {
		return err
	}
	next := s.head
	// Event chunks need a new buffer, since readers keep them. Record chunks reuse one.
	events := chunks(new([]byte), eventPrefix, &next.events, len(f.Events), 256, func(b []byte, i int) []byte {
		f.Events[i].Seq = s.head.events + uint64(i) + 1
		return appendEvent(b, &f.Events[i])
	})
	entries := append(chunks(&s.spare, recordPrefix, &next.records, len(f.Records), 640, func(b []byte, i int) []byte {
		return appendRecord(b, f.Records[i])
	}), events...)
	if f.Checkpoint != nil {
		next.checkpoints, next.checkpointParts = next.checkpoints+1, 0
		for part := range slices.Chunk(f.Checkpoint, chunkSize) {
			entries = append(entries, entry{checkpointKey(next.checkpoints, next.checkpointParts), part})
			next.checkpointParts++
		}
	}
	total := 0
	for _, e := range entries {
		total += len(e.value)
	}
	if err := s.checkSpace(total); err != nil {
		return err
	}

	// Chunks can be written in earlier transactions, since they are ignored until the
	// head covers them. Facts take effect at once, so they are written with the head.
	first, size := 0, 0
	for i, e := range entries {
		if size += len(e.value); size > writeSize && i > first {
			if err := s.write(entries[first:i]); err != nil {
				return err
			}
			first, size = i, len(e.value)
		}
	}
	last := entries[first:]
	for _, fact := range f.Facts {
		last = append(last, entry{factKey(fact.Key), binary.BigEndian.AppendUint64(nil, fact.Value)})
	}
	if err := s.write(append(last, next.entry())); err != nil {
		return err
	}
	if err := s.marker.set(next); err != nil {
		return err
	}
	s.head = next
	s.tail.add(events)
	return nil
}

// chunks encodes n items of about the usual size into a buffer, and adds them to count.
func chunks(buffer *[]byte, prefix byte, count *uint64, n, usual int, encode func(b []byte, i int) []byte) (entries []entry) {
	b := slices.Grow((*buffer)[:0], n*usual)
	for i := 0; i < n; {
		start := len(b)
		for ; i < n && len(b)-start < chunkSize; i++ {
			b = encode(b, i)
			*count++
		}
		entries = append(entries, entry{chunkKey(prefix, *count), b[start:len(b):len(b)]})
	}
	if cap(b) <= maxSpare {
		*buffer = b
	}
	return entries
}

func factKey(key engine.Key) []byte { return slices.Concat([]byte{factPrefix}, key[:]) }

func checkpointKey(number, part uint64) []byte {
	return binary.BigEndian.AppendUint64([]byte{checkpointPrefix, byte(number % 2)}, part)
}
