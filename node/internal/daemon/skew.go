package daemon

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"sync/atomic"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/textfile"
)

const (
	maxSkew     = 24 * time.Hour
	maxSkewFile = 64
)

// skew is the offset of the node's wall clock. It lives in a file, so that it can
// be set while the node is down, and holds from the first block of the next life.
type skew struct {
	file   string
	offset atomic.Int64
}

// now is the wall clock.
func (s *skew) now() time.Time { return time.Now().Add(time.Duration(s.offset.Load())) }

// apply reads the file, whose absence means no offset.
func (s *skew) apply(e *engine.Engine, now clock.Time) error {
	if s.file == "" {
		return nil
	}
	text, err := textfile.Read(s.file, maxSkewFile)
	if errors.Is(err, fs.ErrNotExist) {
		text = []byte("0")
	} else if err != nil {
		return fmt.Errorf("clock.skew_file: %w", err)
	}
	offset, err := time.ParseDuration(strings.TrimSpace(string(text)))
	if err != nil || offset.Abs() > maxSkew {
		return fmt.Errorf("clock.skew_file: %s holds %q; write a time such as -2s, of at most %v", s.file, text, maxSkew)
	}
	s.offset.Store(int64(offset))
	e.SetSkew(now, offset)
	return nil
}

// skewReader returns nil for a node whose clock cannot be set.
func (n *Node) skewReader() func(context.Context) (refusal, err error) {
	if n.skew.file == "" {
		return nil
	}
	return func(ctx context.Context) (refusal, err error) {
		err = n.Do(ctx, func(e *engine.Engine, now clock.Time) { refusal = n.skew.apply(e, now) })
		return refusal, err
	}
}
