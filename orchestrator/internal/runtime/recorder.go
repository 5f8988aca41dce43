package runtime

import (
	"context"
	"time"
)

// Recorder is a Runtime whose nodes can record their engines' inputs.
type Recorder interface {
	// Records reports whether the nodes were told to record. If so, they keep only the
	// last window, unless that is 0.
	Records() (on bool, window time.Duration)
	// Streams lists the streams of which the observer has had a node's events, the oldest
	// first. Wiped says that the node was wiped after the last of them.
	Streams(node int) (streams []Stream, wiped bool)
	// CopyRecording brings the copy of a node's raw recording in dir up to date, and returns
	// the names of the files that the node still has. It is safe on any goroutine.
	CopyRecording(ctx context.Context, node int, dir string) (files []string, err error)
}

// Stream is the events of one store, which last until a wipe.
type Stream struct {
	ID string
	// Events is the number of the last one.
	Events uint64
}
