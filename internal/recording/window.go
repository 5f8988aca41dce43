package recording

import (
	"os"
	"path/filepath"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

// window knows a node's finished segments, the oldest first.
type window struct {
	finished []finishedSegment
}

type finishedSegment struct {
	id    segmentID
	size  int64
	ended clock.Time
}

// scan finds the segments of earlier lives, and returns the last.
func (w *window) scan(dir string) (last finishedSegment, err error) {
	ids, err := listSegments(dir)
	for _, id := range ids {
		info, err := os.Stat(filepath.Join(dir, id.name()))
		if err != nil {
			return last, err
		}
		last = finishedSegment{id, info.Size(), clock.From(info.ModTime())}
		w.finished = append(w.finished, last)
	}
	return last, err
}
