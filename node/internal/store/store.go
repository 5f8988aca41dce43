// Package store keeps a node's journal, events and settled facts in badger. It
// is the engine's Archive, and the source of the API's event stream.
package store

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/dgraph-io/badger/v4"

	"github.com/tanglenet/tanglenet/internal/protocol/codec"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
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

// ErrForeign says that a folder holds a store that is not this node's to open.
var ErrForeign = errors.New("give data_dir another folder, or delete this one to start afresh")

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

// Store is one node's database. Stream, Events and Size are safe for concurrent
// use; the other methods belong to the goroutine that runs the engine.
type Store struct {
	db      *badger.DB
	dir     string
	network *network.Network
	stream  string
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

func (h head) encode() (b []byte) {
	for _, n := range []uint64{h.records, h.events, h.checkpoints, h.checkpointParts} {
		b = binary.BigEndian.AppendUint64(b, n)
	}
	return b
}

// Open opens the store in a folder, and makes both if they are missing.
func Open(o Options) (*Store, error) {
	s := &Store{dir: o.Dir, network: o.Network, profile: firstProfile(o), free: func() (uint64, error) { return freeSpace(o.Dir) }}
	err := os.MkdirAll(o.Dir, 0o700)
	if err == nil {
		err = s.checkSpace(0)
	}
	if err == nil {
		err = s.openIn(s.profile, o.Sync)
	}
	if err == nil {
		if err = s.load(o.Owner); err != nil {
			_ = s.db.Close() // the first error says more
		}
	}
	if err != nil {
		return nil, fmt.Errorf("open the store in %s: %w", o.Dir, err)
	}
	s.loadMeter = loadMeter{since: time.Now(), records: s.head.records}
	var ctx context.Context
	ctx, s.stopShedding = context.WithCancel(context.Background())
	go s.shedPages(ctx)
	return s, nil
}

func (s *Store) load(owner keys.Public) error {
	s.timestamp = s.db.MaxVersion()
	if s.timestamp == 0 {
		identity := slices.Concat([]byte{version}, s.network.ID[:], owner[:], []byte(rand.Text()))
		if err := s.write([]entry{{[]byte{identityPrefix}, identity}, {[]byte{headPrefix}, head{}.encode()}}); err != nil {
			return err
		}
	}
	if err := s.identify(owner); err != nil {
		return err
	}
	value, err := s.get([]byte{headPrefix})
	if err != nil {
		return err
	}
	r := codec.NewReader(value)
	s.head = head{r.Uint64(), r.Uint64(), r.Uint64(), r.Uint64()}
	if err := r.Finish(); err != nil {
		return fmt.Errorf("its head is damaged (%v); %w", err.Error(), ErrForeign)
	}
	s.tail.start(s.head.events)
	return errors.Join(s.truncate(recordPrefix, s.head.records), s.truncate(eventPrefix, s.head.events))
}

func (s *Store) identify(owner keys.Public) error {
	value, err := s.get([]byte{identityPrefix})
	if err != nil && !errors.Is(err, badger.ErrKeyNotFound) {
		return err
	}
	var net digest.ID
	var key keys.Public
	r := codec.NewReader(value)
	stored := r.Uint8()
	r.Fill(net[:])
	r.Fill(key[:])
	s.stream = string(r.Bytes(r.Len()))
	switch {
	case len(value) == 0:
		return fmt.Errorf("it is another program's database; %w", ErrForeign)
	case stored != version:
		return fmt.Errorf("it has version %d, and this program reads version %d; %w", stored, version, ErrForeign)
	case net != s.network.ID:
		return fmt.Errorf("it belongs to network %s, not %s; %w", net.Short(), s.network.ID.Short(), ErrForeign)
	case key != owner:
		return fmt.Errorf("it belongs to the node with the public key %s; %w", key, ErrForeign)
	}
	return nil
}

// truncate deletes the chunks that an unfinished commit left beyond the head.
func (s *Store) truncate(prefix byte, count uint64) error {
	var stale []uint64
	err := s.scan(prefix, count, math.MaxUint64, func(end uint64, _ []byte) bool {
		stale = append(stale, end)
		return true
	})
	for _, end := range stale {
		if err == nil {
			err = s.write([]entry{{key: chunkKey(prefix, end)}})
		}
	}
	return err
}

// Stream names the store's events. It is drawn when the store is made.
func (s *Store) Stream() string { return s.stream }

// Err returns the first failure to read or write. After one, nothing is stored.
func (s *Store) Err() error { return s.err }

func (s *Store) fail(doing string, err error) {
	if err != nil && s.err == nil {
		s.err = fmt.Errorf("%s in %s: %w", doing, s.dir, err)
	}
}

// Close closes the database.
func (s *Store) Close() error {
	s.open.Lock()
	defer s.open.Unlock()
	s.stopShedding()
	return s.db.Close()
}
