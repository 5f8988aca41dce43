package recording

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// A replay rebuilds what the engine stored during a segment from its effects. Whatever the
// engine reads of older history is recorded as it is read. So a segment needs no other, and
// it does not matter where the store came from or what it has lost.

// recordedArchive notes the answers of a node's archive.
type recordedArchive struct {
	engine.Archive
	recorder *Recorder
	// base is the length of the journal when the segment began.
	base  uint64
	entry []byte
}

// Record implements engine.Archive.
func (a *recordedArchive) Record(position uint64) (engine.Record, bool) {
	record, ok := a.Archive.Record(position)
	if ok && position < a.base {
		id, out := record.Block.ID(), a.recorder.out
		a.entry = binary.BigEndian.AppendUint64(binary.AppendUvarint(a.entry[:0], position), uint64(record.SolidAt))
		a.entry = appendUints(append(a.entry, id[:]...), record.Confirms)
		out.add(entryBlock, record.Block.Bytes())
		out.add(entryRecord, a.entry)
		if a.recorder.engine == nil {
			out.spill() // a restart may read gigabytes
		}
	}
	return record, ok
}

// Fact implements engine.Archive. A fact that was not found needs no note.
func (a *recordedArchive) Fact(key engine.Key) (uint64, bool) {
	value, ok := a.Archive.Fact(key)
	if ok && a.base > 0 {
		a.entry = binary.AppendUvarint(append(a.entry[:0], key[:]...), value)
		a.recorder.out.add(entryFact, a.entry)
	}
	return value, ok
}

// Checkpoint implements engine.Archive.
func (a *recordedArchive) Checkpoint() []byte {
	checkpoint := a.Archive.Checkpoint()
	if checkpoint != nil {
		a.recorder.out.add(entryCheckpoint, checkpoint)
	}
	return checkpoint
}

// replayedArchive answers a replayed engine.
type replayedArchive struct {
	// block fetches a block of the journal, which is too large to keep in memory.
	block func(digest.ID) *tangle.Block
	// older holds the recorded answers, and journal what was stored from position base on.
	older      map[uint64]journalEntry
	base       uint64
	journal    []journalEntry
	facts      map[engine.Key]uint64
	checkpoint []byte
	// unanswered says that the engine asked for an older record that the original did not.
	unanswered bool
}

type journalEntry struct {
	block    digest.ID
	solidAt  clock.Time
	confirms []uint64
}

// learn takes a recorded answer.
func (a *replayedArchive) learn(kind byte, content []byte) error {
	f := readFields(content)
	switch kind {
	case entryRecord:
		position, solidAt := f.uint(), clock.Time(f.Uint64())
		a.older[position] = journalEntry{f.id(), solidAt, f.uints()}
	case entryFact:
		var key engine.Key
		f.Fill(key[:])
		a.facts[key] = f.uint()
	case entryCheckpoint:
		a.checkpoint = bytes.Clone(f.Bytes(f.Len()))
	default:
		return fmt.Errorf("it has an entry of the unknown kind %d", kind)
	}
	return f.Finish()
}

func (a *replayedArchive) store(effects *engine.Effects) {
	for _, r := range effects.Records {
		a.journal = append(a.journal, journalEntry{r.Block.ID(), r.SolidAt, r.Confirms})
	}
	for _, fact := range effects.Facts {
		a.facts[fact.Key] = fact.Value
	}
	if effects.Checkpoint != nil {
		a.checkpoint = effects.Checkpoint
	}
}

// Record implements engine.Archive.
func (a *replayedArchive) Record(position uint64) (engine.Record, bool) {
	entry, ok := a.older[position]
	if position >= a.base && position-a.base < uint64(len(a.journal)) {
		entry, ok = a.journal[position-a.base], true
	}
	if !ok {
		a.unanswered = a.unanswered || position < a.base
		return engine.Record{}, false
	}
	b := a.block(entry.block)
	return engine.Record{SolidAt: entry.solidAt, Block: b, Confirms: entry.confirms}, b != nil
}

// Fact implements engine.Archive.
func (a *replayedArchive) Fact(key engine.Key) (uint64, bool) {
	value, ok := a.facts[key]
	return value, ok
}

// Checkpoint implements engine.Archive.
func (a *replayedArchive) Checkpoint() []byte { return a.checkpoint }
