package campaign

import (
	"context"
	"errors"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign/scale"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// playSeed plays a seed's scenario, and records it unless the campaign was interrupted first.
func (r *runner) playSeed(ctx context.Context, seed uint64) {
	s, err := r.Scenario(seed)
	if err != nil {
		r.record(r.withRepeat(newRun(seed, nil, err)), err)
		return
	}
	folder := path.Join(report.RunsDir, strconv.FormatUint(seed, 10))
	run, err := r.playIn(ctx, s, r.Runtime, folder)
	interrupted := func(run Run) bool { return ctx.Err() != nil && run.Status != result.Completed }
	if interrupted(run) {
		return
	}
	run.Confirmation, run.Scales = plan.Confirmation(s).Name(), scale.Of(s)
	if r.CrossCheck && r.Runtime != testnet.Sim && run.Status == result.Completed {
		// An error of the simulator is a bug, which the run's failures report.
		if simulated, _ := r.playIn(ctx, s, testnet.Sim, folder+"-sim"); !interrupted(simulated) {
			run.crossCheck(simulated, r.Runtime)
		}
	}
	r.record(r.withRepeat(run), err)
}

func (r *runner) withRepeat(run Run) Run {
	run.Repeat = r.result.command(run.Seed, 1)
	return run
}

// playIn plays a scenario in one runtime, and keeps its folder if it fails.
func (r *runner) playIn(ctx context.Context, s *scenario.Scenario, runtime testnet.Kind, folder string) (Run, error) {
	began, dir := time.Now(), filepath.Join(r.dir, folder)
	// A simulation first runs without a folder. If it fails, it is played again to write
	// its files.
	first := dir
	if runtime == testnet.Sim {
		first = ""
	}
	res, err := r.attempt(ctx, s, runtime, first)
	run := newRun(s.Seed, res, err)
	run.Seconds = result.Seconds(time.Since(began))
	if r.Replay && runtime != testnet.Sim && run.Status == result.Completed {
		run.replay(ctx, dir)
	}
	if run.Passed || res == nil || testnet.LacksMemory(err) || ctx.Err() != nil && run.Status != result.Completed || !r.mayKeep() {
		_ = os.RemoveAll(dir) // a leftover folder does no harm
		return run, err
	}
	if run.Folder = folder; runtime == testnet.Sim {
		if unkept := r.keep(ctx, s, dir, res, err); unkept != nil {
			run.Folder, run.Failures = "", append(run.Failures, result.Failure{Kind: result.FailedToRun, Message: unkept.Error()})
		}
	}
	// Only a folder that is kept is worth playing back. If that fails, its first report stays.
	if run.Folder != "" && !res.Safety.Holds {
		_ = testnet.WriteReport(ctx, dir)
	}
	return run, err
}

// keep writes a failed simulation's folder by playing it again. A simulation that was
// stuck is not played again, and gets only its result.
func (r *runner) keep(ctx context.Context, s *scenario.Scenario, dir string, res *result.Result, failure error) error {
	if errors.Is(failure, testnet.ErrStuck) {
		_, err := report.Create(dir, s.YAML(), res)
		return err
	}
	if again, err := r.attempt(ctx, s, testnet.Sim, dir); again == nil {
		return err
	}
	return nil
}

func (r *runner) attempt(ctx context.Context, s *scenario.Scenario, runtime testnet.Kind, dir string) (*result.Result, error) {
	p, err := plan.New(s)
	if err != nil {
		return nil, err
	}
	// After a fork, end as soon as the nodes agree again. Forked nodes get ever slower,
	// because nothing settles.
	return r.play(ctx, p, testnet.Options{Runtime: runtime, SkipPlayback: true}, player.Options{OutDir: dir, EndIfUnsafe: true})
}
