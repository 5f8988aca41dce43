package cli

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/internal/binaries"
	"github.com/tanglenet/tanglenet/internal/decode"
	"github.com/tanglenet/tanglenet/internal/dockerclient"
	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

func chaosCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "chaos",
		Short: "Play generated scenarios, and keep those that show a bug",
		Long: `Generate a scenario from each seed, play it, and check it. Safety and liveness
are expected only where the protocol promises them. A run on real nodes must also
replay identically. Failed runs keep their folders, and each is listed with the
command that repeats it.`,
		Example: `  tanglenet chaos --runs 200
  tanglenet chaos --budget 30m --runtime docker
  tanglenet chaos --confirmation certified --runs 1000
  tanglenet chaos --seed 7 --print > seven.yaml`,
		Args: cobra.NoArgs,
	}
	var spec campaign.Spec
	flags := cmd.Flags()
	flags.IntVar(&spec.Runs, "runs", 0, "play `N` scenarios (default 100 unless there is a budget)")
	flags.DurationVar(&spec.Budget, "budget", 0, "start no run after `TIME`, such as 30m")
	flags.Uint64Var(&spec.Seed, "seed", 0, "use the seeds `N`, N+1 and so on (default random)")
	flags.IntVar(&spec.Jobs, "jobs", min(runtime.GOMAXPROCS(0), campaign.MaxJobs), "run up to `N` simulations at once")
	flags.StringVar(&spec.Confirmation, "confirmation", "", "give every scenario the confirmation `RULE`: "+strings.Join(confirm.Names(), ", ")+" (default each seed draws one)")
	flags.BoolVar(&spec.FailFast, "fail-fast", false, "start no run after the first failure")
	flags.BoolVar(&spec.CrossCheck, "cross-check", true, "with real nodes, also simulate each scenario, and fail if a promised verdict differs")
	onlyPrint := flags.Bool("print", false, "print the first seed's scenario, and play nothing")
	out := flags.String("out", "", "write the campaign's files to `DIR`, which must be new or empty (default runs/chaos-TIME)")
	where := addRuntimeFlag(cmd, testnet.Kinds).orSim(cmd)
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if !flags.Changed("seed") {
			spec.Seed = rand.Uint64N(1e12)
		}
		if !flags.Changed("runs") && !flags.Changed("budget") {
			spec.Runs = 100
		}
		if flags.Changed("runs") && spec.Runs == 0 {
			spec.Runs = -1 // force an error, since with a budget 0 would mean no limit
		}
		spec.Runtime, spec.Confirmation = where.kind, decode.Fold(spec.Confirmation)
		if err := spec.Validate(); err != nil {
			return badInput(err)
		}
		if flags.Changed("cross-check") && spec.CrossCheck && spec.Runtime == testnet.Sim {
			return badInputf("--cross-check compares real nodes with the simulator; add --runtime docker or --runtime local")
		}
		if *onlyPrint && a.json {
			return badInputf("--print writes YAML; leave out --json")
		} else if *onlyPrint {
			s, err := spec.Scenario(spec.Seed)
			if err == nil {
				_, err = a.stdout.Write(s.YAML())
			}
			return err
		}
		if err := checkSimulated(spec.Runtime); err != nil {
			return err
		}
		if spec.CrossCheck && checkSimulated(testnet.Sim) != nil {
			if flags.Changed("cross-check") {
				return badInputf("--cross-check needs the simulator, which cannot run the tangled in $%s; leave out the flag, or unset the variable", binaries.EnvDir)
			}
			spec.CrossCheck = false
			a.progress.linef("warning: the simulator cannot run the tangled in $%s, so no run is cross-checked", binaries.EnvDir)
		}
		if spec.Replay = checkSimulated(testnet.Sim) == nil; !spec.Replay {
			a.progress.linef("warning: the tangled in $%s may have another engine than this tanglenet, so no run is replayed", binaries.EnvDir)
		}
		dir, release, err := outDir(*out, "chaos")
		if err != nil {
			return err
		}
		defer release()
		if spec.Runtime, err = testnet.Resolve(cmd.Context(), spec.Runtime, a.progress.line); err != nil {
			return err
		}
		if spec.Runtime == testnet.Docker {
			if err := dockerclient.Available(cmd.Context()); err != nil {
				return err
			}
		}
		result, err := campaign.Play(cmd.Context(), spec, dir, a.chaosProgress)
		if result == nil {
			return err
		}
		if err = errors.Join(err, a.printCampaign(result, dir)); err == nil && !result.Passed {
			return errNotMet
		}
		return err
	}
	return cmd
}

func (a *app) chaosProgress(r *campaign.Result, run campaign.Run) {
	if !run.Passed {
		a.progress.linef("seed %d failed, %s", run.Seed, run.Why())
	}
	a.progress.status(fmt.Sprintf("%6.0f s  %d runs done from seed %d, %d failed", r.Elapsed, r.Counts.Runs, r.Seed, r.Counts.Failed))
}

func (a *app) printCampaign(result *campaign.Result, dir string) error {
	a.progress.clear()
	if a.json {
		a.progress.line("the campaign's files are in " + dir)
		return result.WriteJSON(a.stdout)
	}
	_, err := fmt.Fprint(a.stdout, result.Summary(dir))
	return err
}
