package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/dgraph-io/badger/v4"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/codec"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// readAhead is how many bytes a reader that goes in order gets at once.
const readAhead = 128 << 10

// window holds the encoded records that were read last.
type window struct {
	first   uint64
	records [][]byte
}

// appendRecord writes the length of the rest, the time, the block's length, the
// block, and the confirmed positions.
func appendRecord(b []byte, r engine.Record) []byte {
	block := r.Block.Bytes()
	b = binary.BigEndian.AppendUint32(b, uint32(8+2+len(block)+8*len(r.Confirms)))
	b = binary.BigEndian.AppendUint64(b, uint64(r.SolidAt))
	b = append(binary.BigEndian.AppendUint16(b, uint16(len(block))), block...)
	for _, position := range r.Confirms {
		b = binary.BigEndian.AppendUint64(b, position)
	}
	return b
}

func decodeRecord(data []byte) (record engine.Record, err error) {
	r := codec.NewReader(data)
	record.SolidAt = clock.Time(r.Uint64())
	// A block must not keep its whole chunk in memory.
	block := bytes.Clone(r.Bytes(int(r.Uint16())))
	for range r.Len() / 8 {
		record.Confirms = append(record.Confirms, r.Uint64())
	}
	if err = r.Finish(); err == nil {
		record.Block, err = tangle.Decode(block)
	}
	return record, err
}

// Record implements engine.Archive.
func (s *Store) Record(position uint64) (record engine.Record, ok bool) {
	if position >= s.head.records || s.err != nil {
		return record, false
	}
	var err error
	w := &s.window
	if position < w.first || position >= w.first+uint64(len(w.records)) {
		err = s.moveWindow(position)
	}
	if err == nil {
		if record, err = decodeRecord(w.records[position-w.first]); err != nil {
			err = damaged("%v", err)
		}
	}
	if err != nil {
		s.fail(fmt.Sprintf("read record %d of the store", position), err)
		return engine.Record{}, false
	}
	tangle.Trust(s.network, record.Block)
	return record, true
}

func (s *Store) moveWindow(position uint64) error {
	w, budget := &s.window, 0
	if position == w.first+uint64(len(w.records)) {
		budget = readAhead
	}
	*w = window{}
	whole := true
	err := s.scan(recordPrefix, position, s.head.records, func(end uint64, chunk []byte) bool {
		before := len(w.records)
		for r := codec.NewReader(chunk); whole && r.Len() > 0; {
			record := r.Bytes(int(r.Uint32()))
			w.records, whole = append(w.records, record), len(record) > 0
		}
		first := end - uint64(len(w.records))
		whole = whole && (before == 0 || first == w.first)
		w.first, budget = first, budget-len(chunk)
		return whole && budget > 0
	})
	if err == nil && (!whole || len(w.records) == 0 || w.first > position) {
		return errMissing
	}
	return err
}

// Fact implements engine.Archive.
func (s *Store) Fact(key engine.Key) (uint64, bool) {
	if s.head.checkpoints == 0 {
		return 0, false
	}
	value, err := s.get(factKey(key))
	if errors.Is(err, badger.ErrKeyNotFound) {
		return 0, false
	}
	r := codec.NewReader(value)
	r.Fail(err)
	fact := r.Uint64()
	s.fail("read a fact of the store", r.Finish())
	return fact, s.err == nil
}

// Checkpoint implements engine.Archive.
func (s *Store) Checkpoint() (checkpoint []byte) {
	for part := range s.head.checkpointParts {
		value, err := s.get(checkpointKey(s.head.checkpoints, part))
		if errors.Is(err, badger.ErrKeyNotFound) {
			err = errMissing
		}
		if err != nil {
			s.fail("read the checkpoint of the store", err)
			return nil
		}
		checkpoint = append(checkpoint, value...)
	}
	return checkpoint
}
