package daemon

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/textfile"
)

const (
	maxSkew     = 24 * time.Hour
	maxSkewFile = 64
)

// skew is the offset of the node's wall clock. It lives in a file, so that it can
// be set while the node is down, and applies from the first block after a restart.
type skew struct {
	file   string
	offset atomic.Int64
	// reloading makes the engine get offsets in the order in which they were read.
	reloading sync.Mutex
}

// now is the wall clock.
func (s *skew) now() time.Time { return time.Now().Add(time.Duration(s.offset.Load())) }

// read loads the offset from the file. A missing file means no offset.
func (s *skew) read() (time.Duration, error) {
	text, err := textfile.Read(s.file, maxSkewFile)
	if errors.Is(err, fs.ErrNotExist) {
		text = []byte("0")
	} else if err != nil {
		return 0, fmt.Errorf("clock.skew_file: %w", err)
	}
	offset, err := time.ParseDuration(strings.TrimSpace(string(text)))
	if err != nil || offset.Abs() > maxSkew {
		return 0, fmt.Errorf("clock.skew_file: %s holds %q; write a time such as -2s, of at most %v", s.file, text, maxSkew)
	}
	s.offset.Store(int64(offset))
	return offset, nil
}

// skewReader returns nil for a node whose clock cannot be set.
func (n *Node) skewReader() func(context.Context) (refusal, err error) {
	if n.skew.file == "" {
		return nil
	}
	return func(ctx context.Context) (refusal, err error) {
		n.skew.reloading.Lock()
		defer n.skew.reloading.Unlock()
		offset, refusal := n.skew.read()
		if refusal != nil {
			return refusal, nil
		}
		// The beacon's client already uses the new offset, so the engine must get it
		// even if the caller has left.
		_, err = n.Step(context.WithoutCancel(ctx), engine.Input{Kind: engine.SetSkew, Skew: offset})
		return nil, err
	}
}
