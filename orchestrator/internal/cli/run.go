package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/internal/binaries"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

const runsDir = "runs"

func runCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run SCENARIO",
		Short: "Play a scenario on a new testnet, and judge safety and liveness",
		Long: `Start a testnet, play a scenario's load and timeline on it, judge safety and
liveness, and remove it. SCENARIO is a file or a shipped scenario's name.`,
		Example: `  tanglenet run split-and-heal
  tanglenet run my.yaml --runtime local --seed 7 --out runs/mine
  tanglenet run default --set nodes.count=12 --set links.delay=100ms --json`,
		Args: arguments(1, "SCENARIO"),
	}
	flags, runtime := addScenarioFlags(cmd), addRuntimeFlag(cmd, testnet.Kinds)
	out := cmd.Flags().String("out", "", "write the run's files to `DIR` (default runs/NAME-TIME)")
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		p, err := flags.plan(args[0])
		if err != nil {
			return err
		}
		if err := checkSimulated(runtime.kind); err != nil {
			return err
		}
		dir, release, err := outDir(*out, p.Scenario.Name)
		if err != nil {
			return err
		}
		defer release()
		if err := report.CheckDir(dir); err != nil {
			return err
		}
		a.warn(p.Scenario)
		res, err := a.play(cmd.Context(), p, runtime.kind, dir)
		if res == nil {
			return err
		}
		if err = errors.Join(err, a.printResult(res, dir)); err == nil && !res.Passed {
			return errNotMet
		}
		return err
	}
	return cmd
}

// play runs a plan on a new testnet and removes that again. Once the run has begun there
// is a result, even if it ends in an error.
func (a *app) play(ctx context.Context, p *plan.Plan, kind testnet.Kind, dir string) (*result.Result, error) {
	say := func(line string) {
		a.progress.clear()
		a.progress.line(line)
	}
	return testnet.Run(ctx, p, testnet.Options{Runtime: kind, Progress: say}, player.Options{OutDir: dir, Progress: a.showProgress})
}

func (a *app) showProgress(p player.Progress) {
	if step := p.Step; step != nil {
		a.progress.line(stepLine(*step))
		return
	}
	text := fmt.Sprintf("%6.1f s  confirmed %d blocks, %d transactions", p.Elapsed.Seconds(), p.Blocks, p.Transactions)
	if p.Blocks > 0 {
		text += fmt.Sprintf(", median %.2f s", p.BlockLatency.Seconds())
	}
	if p.Elapsed > p.Duration {
		text += " (grace)"
	}
	if !p.Safe {
		text += ", SAFETY BROKEN"
	}
	a.progress.status(text)
}

func (a *app) printResult(res *result.Result, dir string) error {
	a.progress.clear()
	if a.json {
		a.progress.line("the run's files are in " + dir)
		return report.EncodeJSON(a.stdout, res)
	}
	_, err := fmt.Fprintf(a.stdout, "%s%s  %-13s %s\n", report.Summary(res), whyRow(res, dir), "files", dir)
	return err
}

// checkSimulated refuses the simulator to a user who has selected another tangled.
func checkSimulated(kind testnet.Kind) error {
	if kind != testnet.Sim {
		return nil
	}
	if err := binaries.CheckSimulated(); err != nil {
		return badInput(err)
	}
	return nil
}

// outDir claims the folder that --out names, or else a new one.
func outDir(out, name string) (dir string, release func(), err error) {
	if out != "" {
		release, err = report.Claim(out)
		return out, release, err
	}
	dir, remove, err := reserveRunDir(name)
	if err != nil {
		return "", nil, err
	}
	unlock, err := report.Claim(dir)
	if err != nil {
		return "", nil, err
	}
	return dir, func() { remove(); unlock() }, nil
}

// reserveRunDir makes a folder that no other run has, even one that starts in
// the same second. Release removes what it made if nothing was written there.
func reserveRunDir(scenario string) (dir string, release func(), err error) {
	_, missing := os.Stat(runsDir)
	base := filepath.Join(runsDir, testnet.Slug(scenario)+"-"+time.Now().Format("20060102-150405"))
	dir = base
	for n := 2; err == nil; n++ {
		if err = os.MkdirAll(runsDir, 0o777); err != nil {
			break
		}
		if err = os.Mkdir(dir, 0o777); err == nil {
			return dir, func() {
				if os.Remove(dir) == nil && missing != nil {
					_ = os.Remove(runsDir) // stays if another run uses it
				}
			}, nil
		} else if errors.Is(err, fs.ErrExist) {
			dir, err = fmt.Sprintf("%s-%d", base, n), nil
		}
	}
	return "", func() {}, badInputf("cannot make the run's folder (%w); choose another with --out", err)
}
