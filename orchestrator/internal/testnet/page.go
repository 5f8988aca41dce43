package testnet

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/htmlreport"
)

// standingPlayback is how long the end of a standing testnet may wait for its playback.
const standingPlayback = 30 * time.Second

// WriteReport writes the report.html of a run's folder. If safety broke, it plays the
// run back for the diagram, until the context ends.
func WriteReport(ctx context.Context, dir string) error {
	return htmlreport.WriteRun(dir, &reportPlayback{ctx: ctx, dir: dir})
}

// Breach returns the diagram and the story of a run's violations, for another page. It
// returns nil if safety held.
func Breach(ctx context.Context, dir string) (*htmlreport.Breach, error) {
	return htmlreport.ReadBreach(dir, &reportPlayback{ctx: ctx, dir: dir})
}

// writePage adds report.html to the folder of a run that ended with r and runErr.
// If the page cannot be written, the run fails, and its stored result says so too.
func (t *Testnet) writePage(ctx context.Context, options player.Options, r *result.Result, runErr error) (*result.Result, error) {
	if options.OpenEnded {
		// Ending the context is the normal way to stop such a run.
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), standingPlayback)
		defer cancel()
	}
	dir := options.OutDir
	var play htmlreport.Playback
	if !t.options.SkipPlayback && !options.Brief {
		play = &reportPlayback{ctx: ctx, dir: dir, progress: t.options.Progress}
	}
	err := htmlreport.WriteRun(dir, play)
	if err == nil {
		return r, runErr
	}
	err = errors.Join(runErr, fmt.Errorf("writing the run's folder: %w", err))
	failed := *r // other goroutines may still read r as a snapshot
	failed.Status, failed.Error = result.Failed, err.Error()
	failed.Judge()
	// The first failure is the one to report.
	if report.Open(dir).WriteResult(&failed) == nil {
		_ = htmlreport.WriteRun(dir, nil)
	}
	return &failed, err
}
