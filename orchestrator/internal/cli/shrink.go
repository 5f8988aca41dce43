package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/internal/binaries"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/htmlreport"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign/shrink"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

func shrinkCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "shrink RUN_DIR",
		Short: "Reduce a failing run to a small scenario that fails in the same way",
		Long: `Remove nodes, steps and settings from a run's scenario, and shorten it, for as
long as it still fails in the same way. If the run had real nodes, first try to
repeat the failure in the simulator, which is much faster.`,
		Example: `  tanglenet chaos --runs 200 --fail-fast --out runs/night
  tanglenet shrink runs/night/runs/SEED`,
		Args:              arguments(1, "RUN_DIR"),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
	}
	var options shrink.Options
	cmd.Flags().DurationVar(&options.Budget, "budget", 15*time.Minute, "stop searching after `TIME`")
	cmd.Flags().IntVar(&options.Jobs, "jobs", min(runtime.GOMAXPROCS(0), campaign.MaxJobs), "run up to `N` simulations at once")
	out := cmd.Flags().String("out", "", "write the smallest run's files to `DIR` (default runs/shrunk-TIME)")
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if options.Budget <= 0 || options.Jobs < 1 || options.Jobs > campaign.MaxJobs {
			return badInputf("give --budget a time such as 15m, and --jobs a number from 1 to %d", campaign.MaxJobs)
		}
		failed, err := shrink.Open(args[0])
		if err != nil {
			return badInput(err)
		}
		if sameFolder(*out, args[0]) {
			return badInputf("--out would replace the run itself; name another folder")
		}
		// A failure of another tangled can be repeated only on real nodes.
		if err := checkSimulated(testnet.Sim); err != nil {
			if failed.Simulated() {
				return err
			}
			options.RealOnly = true
			a.progress.linef("the simulator cannot run the tangled in $%s, so the search uses real nodes only", binaries.EnvDir)
		}
		dir, release, err := outDir(*out, "shrunk")
		if err == nil {
			defer release()
			err = report.CheckDir(dir)
		}
		if err != nil {
			return err
		}
		a.progress.linef("looking for %s: %s", report.Printable(failed.Failure.Kind), report.Printable(failed.Failure.Message))
		options.Out, options.Progress = dir, func(now shrink.Outcome) {
			a.progress.status(fmt.Sprintf("try %d on %s, down to %v", now.Tries, now.Runtime, now.After))
		}
		outcome, err := failed.Shrink(cmd.Context(), options)
		if errors.Is(err, shrink.ErrNotRepeated) {
			return notMetf("%w", err)
		} else if outcome == nil {
			return err
		}
		return errors.Join(err, a.printShrunk(outcome))
	}
	return cmd
}

func sameFolder(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}

func (a *app) printShrunk(o *shrink.Outcome) error {
	a.progress.clear()
	if a.json {
		return a.printJSON(o)
	}
	text := fmt.Sprintf("%s\n# %s: %s\n# From %v to %v, the adversary's nodes included. Runs on %s: %d.\n",
		o.Scenario, report.Printable(o.Failure.Kind), report.Printable(o.Failure.Message), o.Before, o.After, o.Runtime, o.Tries)
	if !o.Guarded {
		text += "# The protocol allows this failure here, so the result may fail for another reason than the original.\n"
	}
	if !o.Minimal {
		text += "# The search was cut short, so a smaller one may exist.\n"
	}
	if !o.Repeated {
		text += "# This scenario failed during the search, but not in the last run, whose files were kept.\n"
	}
	repeat := htmlreport.Command("tanglenet", "run", filepath.Join(o.Folder, report.ScenarioFile), "--runtime", string(o.Runtime))
	_, err := fmt.Fprintf(a.stdout, "%s# %s\n", text, report.Printable(repeat))
	return err
}
