package playback

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/attacker"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/sim"
)

var errReached = errors.New("the playback has reached its end")

// simulator is what the player uses of a simulation.
type simulator interface {
	runtime.Runtime
	runtime.Puppeteer
	runtime.Prober
}

// bounded is a simulation that ends the player's run at a time.
type bounded struct {
	simulator
	until clock.Time
}

func (b bounded) Advance(ctx context.Context, until clock.Time, o runtime.Observer) error {
	if err := b.simulator.Advance(ctx, min(until, b.until), o); err != nil || until <= b.until || o.ShouldYield() {
		return err
	}
	return errReached
}

// simulate plays the scenario again, and holds its events to those that the run logged.
func (r *Run) simulate(ctx context.Context, until clock.Time, hook func(*Step)) (out Outcome, err error) {
	var answers *attacker.Answers
	if a := r.Plan.Scenario.Adversary; a != nil && a.Plugin != "" {
		file, err := os.Open(filepath.Join(r.Dir, report.AnswersFile))
		if errors.Is(err, fs.ErrNotExist) {
			return out, inputErrorf("the folder has no %s with its plugin's answers, and a plugin is never started from a folder; if you trust the plugin, run the folder's %s again",
				report.AnswersFile, report.ScenarioFile)
		} else if err != nil {
			return out, InputError{err}
		}
		defer file.Close()
		if answers, err = attacker.ReadAnswers(file); err != nil {
			return out, r.badAnswers(err)
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	check := r.newEventCheck(cancel)
	defer check.close()
	hook = check.whileSame(hook)
	var step Step
	rt, err := sim.StartWithHook(r.Plan, func(host int, in engine.Input, result engine.Result, e *engine.Engine) {
		if result.Effects != nil {
			check.compare(host, result.Effects.Events)
		}
		step = Step{Host: host, Input: in, Result: result, Engine: e}
		hook(&step)
	})
	if err != nil {
		return out, err
	}
	if late := rt.Now().Sub(r.Result.Origin); late != 0 && check.err == nil {
		return out, &Difference{Node: "the network", Recorded: "being ready", Played: fmt.Sprintf("that after %v more", late), Cause: r.likelyCause()}
	}
	again, err := player.Run(ctx, r.Plan, bounded{rt.(simulator), until}, player.Options{
		Answers: answers,
		Changes: func(c result.Change) { out.Changes = append(out.Changes, c) },
	})
	out.Until = r.Seconds(until)
	if check.err == nil && answers != nil && answers.Err() != nil {
		return out, r.badAnswers(answers.Err())
	}
	// A run that failed, as on an invalid move, fails again at the same place.
	failedAgain := again != nil && again.Status == result.Failed && r.Result.Status == result.Failed && again.Elapsed >= r.Result.Elapsed
	if check.err == nil && err != nil && !errors.Is(err, errReached) && !failedAgain {
		return out, fmt.Errorf("playing the scenario again: %w", err)
	}
	whole := until == r.end() && r.Result.Status == result.Completed
	if check.finish(until, whole); check.err != nil {
		return out, check.err
	}
	if whole {
		if err := r.compareNodes(again); err != nil {
			return out, err
		}
	}
	out.Unchecked = check.unchecked
	out.Warnings = r.simulationWarnings(check.unchecked, whole)
	return out, nil
}

func (r *Run) badAnswers(err error) error {
	fix := cmp.Or(r.OtherBuild(), "copy the run's whole folder, or run its scenario again")
	return inputErrorf("%s: %w; %s", report.AnswersFile, err, fix)
}

// compareNodes holds the final ledgers to the result, which even a folder without events has.
func (r *Run) compareNodes(again *result.Result) error {
	describe := func(n result.Node) string {
		return fmt.Sprintf("%d issued blocks, %d confirmed blocks and the ledger %s", n.IssuedBlocks, n.ConfirmedBlocks, n.LedgerDigest.Short())
	}
	for i, node := range r.Result.Nodes {
		if now := again.Nodes[i]; now.LedgerDigest != node.LedgerDigest || now.IssuedBlocks != node.IssuedBlocks || now.ConfirmedBlocks != node.ConfirmedBlocks {
			return &Difference{Node: node.Name, At: r.Result.Elapsed, Recorded: describe(node), Played: describe(now), Cause: r.likelyCause()}
		}
	}
	return nil
}

func (r *Run) simulationWarnings(unchecked string, whole bool) (warnings []string) {
	other := r.OtherBuild()
	switch {
	case unchecked == "" && other != "":
		return []string{other + ", but the events are the same"}
	case unchecked == "":
		return nil
	case whole:
		unchecked += ", so only the final ledgers were checked against the run"
	default:
		unchecked += ", so this playback could not be checked against the run"
	}
	if other != "" {
		warnings = append(warnings, other)
	}
	return append(warnings, unchecked)
}

// OtherBuild says which of the run's programs is not the one that plays it again, if any.
func (r *Run) OtherBuild() string {
	if len(r.Result.Builds) == 0 {
		return "the run was made by an earlier release, which did not record its build"
	}
	if then, now := r.Result.Builds[0], result.OwnBuild(); then.SHA256 != now.SHA256 {
		return fmt.Sprintf("the run was made by %s, and this is a different build, %s", then, now)
	}
	return ""
}

func (r *Run) likelyCause() string {
	if other := r.OtherBuild(); other != "" {
		return other + "; use the programs that made the run, or run its scenario again"
	}
	return "the build is the same, so the folder was edited or the engine is not deterministic; run the scenario again"
}
