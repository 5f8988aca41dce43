// Package store keeps a node's journal, events and settled facts in badger. It
// is the engine's Archive, and the source of the API's event stream.
package store

import (
	"cmp"
	"context"
	"encoding/binary"
	"sync"
	"time"

	"github.com/dgraph-io/badger/v4"

	"github.com/tanglenet/tanglenet/internal/protocol/codec"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// version is that of the layout below.
const version = 1

// The first byte of every key. Records and events are kept in chunks, each under
// the count of items up to its end, since badger's cost goes by the key.
const (
	identityPrefix   = 'i' // version, network ID, public key, stream name
	headPrefix       = 'h'
	recordPrefix     = 'r'
	eventPrefix      = 'e' // lines of JSON, as the API streams them
	factPrefix       = 'f'
	checkpointPrefix = 'c' // slot, part
)

// Options says where a store is, and whose.
type Options struct {
	Dir     string
	Network *network.Network
	Owner   keys.Public
	// Sync makes commits outlive a power cut. They always outlive a kill.
	Sync bool
	// Dormant starts a new store without compactors, which wake 40 times a second
	// even with nothing to do. The store pauses once to start them when they are needed.
	Dormant bool
}

// Store is one node's database. Stream, Events, CheckTables and Size are safe for
// concurrent use; the other methods belong to the goroutine that runs the engine.
type Store struct {
	db      *badger.DB
	dir     string
	network *network.Network
	stream  string
	// loss, unless empty, says why the store was opened under a new stream.
	loss string
	// free returns the bytes left on the disk.
	free func() (uint64, error)
	// unchecked counts the bytes written since the free space was last checked.
	unchecked  int
	roomyUntil time.Time
	// spacious says that there was room for the busy profile.
	spacious bool

	// timestamp is badger's version of the latest transaction.
	timestamp uint64
	head      head
	window    window
	spare     []byte
	err       error

	marker marker
	alarm  alarm
	watch  tableWatch
	// nextWatch is when a commit next checks the tables.
	nextWatch time.Time

	profile   profile
	loadMeter loadMeter

	tail tail
	// stopShedding ends shedPages.
	stopShedding context.CancelFunc
	// open is held for reading by whoever uses db from another goroutine.
	open sync.RWMutex
}

var _ engine.Archive = (*Store)(nil)

// head says how much of the database counts. It is written last, so a commit of
// any size takes effect whole or not at all.
type head struct {
	records, events uint64
	// Checkpoints alternate between two slots, so the last one stays whole.
	checkpoints, checkpointParts uint64
}

const headSize = 4 * 8

func (h head) append(b []byte) []byte {
	for _, n := range []uint64{h.records, h.events, h.checkpoints, h.checkpointParts} {
		b = binary.BigEndian.AppendUint64(b, n)
	}
	return b
}

func readHead(r *codec.Reader) head { return head{r.Uint64(), r.Uint64(), r.Uint64(), r.Uint64()} }

func (h head) entry() entry { return entry{[]byte{headPrefix}, h.append(make([]byte, 0, headSize))} }

// Stream names the store's events. It is drawn when the store is made, and again
// whenever commits may have been lost.
func (s *Store) Stream() string { return s.stream }

// Err returns any damage, or else the first failure to read or write. After one, nothing is stored.
func (s *Store) Err() error { return cmp.Or(s.damage(), s.err) }

func (s *Store) fail(doing string, err error) {
	if err != nil && s.err == nil {
		s.err = s.report(doing, err)
	}
}

// Close closes the database. A damaged one stays open until the process ends, since
// closing it would write to it, and may wait for a lock that a failed read still holds.
func (s *Store) Close() error {
	s.stopShedding()
	s.marker.close()
	if s.damage() != nil {
		return nil
	}
	s.open.Lock()
	defer s.open.Unlock()
	return s.db.Close()
}
