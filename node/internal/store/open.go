package store

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/codec"
	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// ErrForeign says that a folder holds a store that is not this node's to open.
var ErrForeign = errors.New("give data_dir another folder, or delete this one to start afresh")

var errOtherProgram = fmt.Errorf("it is another program's database; %w", ErrForeign)

// Open opens the store in a folder, and makes both if they are missing. It changes
// nothing in a folder that it refuses as foreign or damaged. If commits may have been
// lost, as in a power cut, it logs that and starts a new stream.
func Open(o Options) (*Store, error) {
	s := &Store{dir: o.Dir, network: o.Network, free: func() (uint64, error) { return freeSpace(o.Dir) }}
	s.alarm.raised = make(chan struct{})
	err := s.prepare(o)
	if err == nil {
		err = s.openIn(s.profile, o.Sync)
	}
	if err == nil {
		if err = s.load(o); err != nil {
			_ = s.db.Close() // the first error says more
		}
	}
	if errors.Is(err, syscall.EIO) {
		err = damaged("%v", err)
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

// prepare checks the folder's files, and only then makes them ready for badger.
func (s *Store) prepare(o Options) error {
	if err := os.MkdirAll(o.Dir, 0o700); err != nil {
		return err
	}
	folder, err := os.Open(o.Dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	// This is the lock that badger takes.
	if err := syscall.Flock(int(folder.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); errors.Is(err, syscall.EWOULDBLOCK) {
		return errors.New("another process has it open; stop that one, or give data_dir another folder")
	} else if err != nil {
		return err
	}
	defer syscall.Flock(int(folder.Fd()), syscall.LOCK_UN) //nolint:errcheck // closing unlocks it too, unless a child shares it
	found, err := inspect(o.Dir)
	if err == nil && found.version > 0 {
		err = s.identify(found, o.Owner)
	}
	if err == nil {
		s.loss, err = found.judge()
	}
	if err != nil {
		return err
	}
	if s.head, s.profile = found.lastHead(), firstProfile(o); found.large {
		s.profile = busy
	}
	if err := s.checkSpace(0); err != nil {
		return err
	}
	if s.loss != "" {
		slog.Error("the store starts a new event stream", "dir", s.dir, "cause", s.loss)
	}
	return found.repair()
}

func (s *Store) identify(found *inspection, owner keys.Public) error {
	value, err := found.readIdentity()
	if err != nil {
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
	case len(value) == 0 && len(found.head.value) != headSize && found.mark == nil:
		return errOtherProgram
	case len(value) == 0:
		return damaged("it does not say whose it is")
	case stored != version:
		return fmt.Errorf("it has version %d, and this program reads version %d; %w", stored, version, ErrForeign)
	case net != s.network.ID:
		return s.otherNetwork(net)
	case key != owner:
		return fmt.Errorf("it belongs to the node with the public key %s; %w", key, ErrForeign)
	case len(found.head.value) != headSize:
		return damaged("it does not say how much it holds")
	}
	return nil
}

// otherNetwork refuses a store's network, and says so if only its confirmation rule differs.
func (s *Store) otherNetwork(id digest.ID) error {
	for _, rule := range confirm.Names() {
		if s.network.IDUnder(rule) == id {
			return fmt.Errorf("it was made under the confirmation rule %s, and this node has %s; %w", rule, cmp.Or(s.network.Confirmation, network.Approval), ErrForeign)
		}
	}
	return fmt.Errorf("it belongs to network %s, not %s; %w", id.Short(), s.network.ID.Short(), ErrForeign)
}

func (s *Store) load(o Options) error {
	if s.timestamp = s.db.MaxVersion(); s.timestamp == 0 || s.loss != "" {
		s.stream = rand.Text()
		identity := slices.Concat([]byte{version}, s.network.ID[:], o.Owner[:], []byte(s.stream))
		if err := s.write([]entry{{[]byte{identityPrefix}, identity}, s.head.entry()}); err != nil {
			return err
		}
	}
	// The old mark is the evidence of a loss, so it stays until the new stream is on the disk.
	if s.loss != "" {
		if err := s.db.Sync(); err != nil {
			return err
		}
	}
	s.tail.start(s.head.events)
	if err := errors.Join(s.truncate(recordPrefix, s.head.records), s.truncate(eventPrefix, s.head.events), s.CheckTables()); err != nil {
		return err
	}
	s.marker.mark = mark{head: s.head, boot: thisBoot(), sync: o.Sync}
	return s.marker.open(s.dir)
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
			// The head keeps the version in the tables when a compaction drops the deletion.
			err = s.write([]entry{{key: chunkKey(prefix, end)}, s.head.entry()})
		}
	}
	return err
}
