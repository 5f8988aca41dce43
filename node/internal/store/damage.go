package store

import (
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
)

// ErrDamaged says that a store's files no longer hold what was written to them.
var ErrDamaged = errors.New("the store is damaged")

var errMissing = damaged("a part of it is missing")

func damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %s; to recover, move the folder aside and start the node again, and it catches up from its peers",
		ErrDamaged, fmt.Sprintf(format, args...))
}

// guard turns a panic in f into damage. Badger panics on some bad bytes, and touching a
// mapped file that has been cut short raises SIGBUS.
func guard(f func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = damaged("one of its files is cut short or overwritten")
		}
	}()
	return f()
}

// alarm holds the first damage that any goroutine has met in an open store.
type alarm struct {
	once sync.Once
	err  error
	// raised is closed once err is set.
	raised chan struct{}
}

// report returns err with what was being done, and raises the alarm if it is damage.
func (s *Store) report(doing string, err error) error {
	if err == nil {
		return nil
	}
	if err = fmt.Errorf("%s in %s: %w", doing, s.dir, err); errors.Is(err, ErrDamaged) {
		s.alarm.once.Do(func() {
			s.alarm.err = err
			close(s.alarm.raised)
		})
	}
	return err
}

// Damaged returns a channel that is closed once a read has met damage, which Err then
// returns. It is safe for concurrent use.
func (s *Store) Damaged() <-chan struct{} { return s.alarm.raised }

func (s *Store) damage() error {
	select {
	case <-s.alarm.raised:
		return s.alarm.err
	default:
		return nil
	}
}
