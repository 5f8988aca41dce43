package campaign

import (
	"context"
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/htmlreport"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/replay"
)

// The kinds of failure in which a run on real nodes does not replay identically.
const (
	// notDeterministic: the same inputs gave the engine different outputs.
	notDeterministic = "not_deterministic"
	// notReplayable: the recording is not whole, so determinism could not be shown.
	notReplayable = "not_replayable"
)

// Replayed is how a run on real nodes fared in a replay of its recording.
type Replayed struct {
	Identical  bool               `json:"identical"`
	Divergence *replay.Divergence `json:"divergence,omitempty"`
}

// replay replays a completed run's folder, and fails the run unless it is identical.
func (run *Run) replay(ctx context.Context, dir string) {
	var r *replay.Result
	opened, err := playback.Open(dir)
	if err == nil {
		r, err = replay.Run(ctx, opened, replay.Options{})
	}
	var failure result.Failure
	switch {
	case err != nil && ctx.Err() != nil:
		return
	case err != nil:
		run.Replay, failure = &Replayed{}, result.Failure{Kind: notReplayable, Message: err.Error()}
	case r.Identical:
		run.Replay = &Replayed{Identical: true}
		return
	case r.Divergence != nil:
		run.Replay, failure = &Replayed{Divergence: r.Divergence}, result.Failure{Kind: notDeterministic, Message: "the engine is not deterministic: " + r.Why()}
	default:
		run.Replay, failure = &Replayed{}, result.Failure{Kind: notReplayable, Message: r.Why()}
	}
	run.Passed, run.Failures = false, slices.Insert(run.Failures, 0, failure)
}

func (run Run) replayFailed() bool { return run.Replay != nil && !run.Replay.Identical }

func (c Counts) replays() string {
	return fmt.Sprintf("%d of %s replayed identically", c.Replayed-c.ReplayFailed, htmlreport.Count(c.Replayed, "run"))
}
