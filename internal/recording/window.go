package recording

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

const (
	// MinWindow keeps a node from spending its time on snapshots.
	MinWindow = time.Second
	// segmentSize ends a window's segment early, so that a heavy load cannot fill the disk.
	segmentSize = 128 << 20
)

// window knows a node's segments.
type window struct {
	// finished holds all but the current one, the oldest first, and size is their sum.
	finished []finishedSegment
	size     int64
	// began is the time of the current segment's first input, and start its size before that.
	began clock.Time
	start int64
}

type finishedSegment struct {
	id    segmentID
	size  int64
	ended clock.Time
}

func (w *window) add(s finishedSegment) { w.finished, w.size = append(w.finished, s), w.size+s.size }

// scan finds the segments of earlier lives, and returns the last.
func (w *window) scan(dir string) (last finishedSegment, err error) {
	ids, err := listSegments(dir)
	for _, id := range ids {
		info, err := os.Stat(filepath.Join(dir, id.name()))
		if err != nil {
			return last, err
		}
		last = finishedSegment{id, info.Size(), clock.From(info.ModTime())}
		w.add(last)
	}
	return last, err
}

// Slide keeps the folder to its window: it begins a new segment when one is due, and deletes
// those that are no longer needed. Call it after a Flush, once the effects are stored. An
// error is final.
func (r *Recorder) Slide() error {
	if r.settings.Window == 0 || r.out.err != nil {
		return r.Err()
	}
	w, now, limit := &r.window, r.observer.now, cmp.Or(r.settings.segmentSize, segmentSize)
	if w.began == 0 {
		w.began = now
	}
	// A segment grows at least as large as its snapshot, which bounds the snapshots' share of the work.
	if now.Sub(w.began) >= r.settings.Window || r.out.size-w.start >= max(limit, w.start) {
		err := r.nextSegment()
		r.out.err = cmp.Or(r.out.err, err)
	}
	for r.out.err == nil && len(w.finished) > 0 {
		oldest := w.finished[0]
		if now.Sub(oldest.ended) < r.settings.Window && (len(w.finished) == 1 || w.size <= 2*limit) {
			break
		}
		if err := os.Remove(filepath.Join(r.settings.Dir, oldest.id.name())); !errors.Is(err, fs.ErrNotExist) {
			r.out.err = err
		}
		w.finished, w.size = w.finished[1:], w.size-oldest.size
	}
	return r.Err()
}

func (r *Recorder) nextSegment() error {
	if err := errors.Join(r.write(), r.file.Close()); err != nil {
		return err
	}
	r.window.add(finishedSegment{r.id, r.out.size, r.observer.now})
	if err := r.create(segmentID{r.id.Life, r.id.Segment + 1}, r.out.size); err != nil {
		return err
	}
	for _, peer := range slices.Sorted(maps.Keys(r.peers)) {
		r.notePeer(peer, r.peers[peer])
	}
	state, err := capture(r.engine, r.network, func(b *tangle.Block) {
		r.out.add(entryBlock, b.Bytes())
		r.out.spill()
	})
	if err != nil {
		return err
	}
	r.out.add(entrySnapshot, state)
	r.window.began = r.observer.now
	return r.ready()
}
