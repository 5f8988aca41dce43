package recording

import (
	"cmp"
	"errors"
	"io"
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
	// snapshotBlocks is the most blocks in memory of which a node takes a snapshot, which
	// bounds the pause. restPerBlock is how long it waits for each of them between two
	// snapshots, which bounds their share of its time. BenchmarkSnapshot has the costs.
	snapshotBlocks = 100_000
	restPerBlock   = 100 * time.Microsecond
)

// window knows a node's segments.
type window struct {
	// finished holds all but the current one, the oldest first, and size is their sum.
	finished []finishedSegment
	size     int64
	// began is the time of the current segment's first input, and start its size before that.
	began clock.Time
	start int64
	// last is the size of the segment before, and retry is when a snapshot that was put off is considered again.
	last  int64
	retry clock.Time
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
	if full := r.out.size-w.start >= max(limit, w.start); r.stopped || full || now.Sub(w.began) >= r.settings.Window {
		err := r.renew(now, full)
		r.out.err = cmp.Or(r.out.err, err)
	}
	// A segment that has no successor yet is all that there is to replay.
	for r.out.err == nil && len(w.finished) > 0 && w.finished[0].id != r.id {
		oldest := w.finished[0]
		if now.Sub(oldest.ended) < r.settings.Window && (len(w.finished) == 1 || w.size <= 2*limit) {
			break
		}
		for _, name := range []string{oldest.id.name(), oldest.id.name() + stopSuffix} {
			if err := os.Remove(filepath.Join(r.settings.Dir, name)); !errors.Is(err, fs.ErrNotExist) {
				r.out.err = cmp.Or(r.out.err, err)
			}
		}
		w.finished, w.size = w.finished[1:], w.size-oldest.size
	}
	return r.Err()
}

// renew begins the segment that is due, if the node can afford its snapshot. Otherwise the
// current one goes on until it is full.
func (r *Recorder) renew(now clock.Time, full bool) error {
	w := &r.window
	if now < w.retry && (r.stopped || !full) {
		return nil
	}
	switch held, most := r.held(), r.settings.maxHeld(); {
	case held <= most && (full || now.Sub(w.began) >= time.Duration(held)*restPerBlock):
		return r.nextSegment()
	case full && !r.stopped:
		return r.stop(held)
	}
	w.retry = now.Add(MinWindow)
	return nil
}

func (s Settings) maxHeld() uint64 { return cmp.Or(s.snapshotBlocks, snapshotBlocks) }

// held counts the blocks in the engine's memory.
func (r *Recorder) held() uint64 {
	s := r.engine.View().Status()
	return s.Counts.Blocks - s.Settled + uint64(s.Waiting+s.Queued)
}

func (r *Recorder) finishSegment() error {
	if r.stopped {
		return nil
	}
	err := errors.Join(r.write(), r.file.Close())
	r.window.add(finishedSegment{r.id, r.out.size, r.observer.now})
	r.window.last = r.out.size
	// What is noted from now until the next segment goes nowhere.
	r.out = newFrameWriter(io.Discard, "")
	return err
}

func (r *Recorder) nextSegment() error {
	if err := r.finishSegment(); err != nil {
		return err
	}
	r.stopped = false
	if err := r.create(segmentID{r.id.Life, r.id.Segment + 1}, r.window.last); err != nil {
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
