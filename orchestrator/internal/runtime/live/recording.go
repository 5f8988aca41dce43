package live

import (
	"context"
	"io"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/recording"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/mirror"
)

// Recording says whether the nodes record their inputs, and how much they keep.
type Recording struct {
	On bool
	// Window is 0 to keep everything.
	Window time.Duration
}

var _ runtime.Recorder = (*Runtime)(nil)

// record has a node record into its RecordDir. A program that cannot record runs as it
// would otherwise, because it ignores these variables.
func record(h *infra.Host, window time.Duration) {
	command := h.Command
	h.Command = func(w infra.HostConfig) (args, env []string) {
		args, env = command(w)
		if w.RecordDir != "" {
			env = append(env, recording.EnvDir+"="+w.RecordDir, recording.EnvWindow+"="+window.String())
		}
		return args, env
	}
}

// Records implements runtime.Recorder.
func (r *Runtime) Records() (bool, time.Duration) { return r.recording.On, r.recording.Window }

// Streams implements runtime.Recorder.
func (r *Runtime) Streams(node int) ([]runtime.Stream, bool) {
	n := r.nodes[node]
	s, _ := n.snapshot()
	return slices.Clone(n.streams), s.wipes > n.streamWipes
}

// CopyRecording implements runtime.Recorder.
func (r *Runtime) CopyRecording(ctx context.Context, node int, dir string) ([]string, error) {
	have, err := mirror.SizesOf(dir)
	if err != nil {
		return nil, err
	}
	return mirror.Pipe(dir, func(w io.Writer) error { return r.infra.Recording(ctx, node, have, w) })
}

// noteDelivered notes that an observer has had an event.
func (n *node) noteDelivered(u *update) {
	if u.stream != n.delivered.stream || n.streams == nil {
		n.streams = append(n.streams, runtime.Stream{ID: u.stream})
	}
	n.delivered, n.streamWipes = position{u.stream, u.event.Seq}, u.wipes
	n.streams[len(n.streams)-1].Events = u.event.Seq
}
