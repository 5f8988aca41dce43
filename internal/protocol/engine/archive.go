package engine

import (
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
)

// Archive reads back what earlier Effects stored. It is how an engine restarts,
// and how it finds history that has left memory. If a read fails, the caller must
// not carry out any later Effects.
type Archive interface {
	// Record returns the journal's entry at a position, counted from 0, or false
	// past its end.
	Record(position uint64) (Record, bool)
	// Fact returns the value stored under a key.
	Fact(key Key) (uint64, bool)
	// Checkpoint returns the last one stored, or nil.
	Checkpoint() []byte
}

// Key names a settled block, transaction or spent output. It is opaque to an archive.
type Key [1 + digest.Size + 2]byte

// Fact is what the engine must remember of something settled.
type Fact struct {
	Key   Key
	Value uint64
}

// MemoryArchive is an Archive for simulations and tests. The zero value is empty.
type MemoryArchive struct {
	records    []Record
	facts      map[Key]uint64
	checkpoint []byte
}

// Store keeps the records, facts and checkpoint. It does not keep events.
func (m *MemoryArchive) Store(effects *Effects) {
	m.records = append(m.records, effects.Records...)
	if effects.Checkpoint == nil {
		return
	}
	if m.facts == nil {
		m.facts = make(map[Key]uint64)
	}
	for _, fact := range effects.Facts {
		m.facts[fact.Key] = fact.Value
	}
	m.checkpoint = effects.Checkpoint
}

// Record implements Archive.
func (m *MemoryArchive) Record(position uint64) (Record, bool) {
	if position >= uint64(len(m.records)) {
		return Record{}, false
	}
	return m.records[position], true
}

// Fact implements Archive.
func (m *MemoryArchive) Fact(key Key) (uint64, bool) {
	value, ok := m.facts[key]
	return value, ok
}

// Checkpoint implements Archive.
func (m *MemoryArchive) Checkpoint() []byte { return m.checkpoint }
