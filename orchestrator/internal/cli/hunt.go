package cli

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/atomicfile"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

func huntCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "hunt SCENARIO",
		Short: "Search the simulator for an attack on a scenario's network",
		Long: `Search for a timeline that breaks safety or liveness on a scenario's honest
network, shrink it, and write it as attack.yaml. The scenario's own timeline, load
and adversary are not played. The exit code is 1 if an attack was found.`,
		Example: `  tanglenet hunt default
  tanglenet hunt default --powers partition,byzantine --max-partitions 1 --minimise weight
  tanglenet hunt default --goal liveness --weight 0.3`,
		Args: arguments(1, "SCENARIO"),
	}
	var o hunt.Options
	source, flags := addScenarioFlags(cmd), cmd.Flags()
	flags.StringVar((*string)(&o.Goal), "goal", string(hunt.Safety), "break `safety|liveness`")
	powers := flags.StringSlice("powers", nil, "allow some of `delay,partition,crash,byzantine` (default delay,partition, and byzantine with --weight)")
	weight := flags.String("weight", "", "give the adversary up to the share `Q` of the weight (default 1/3 with the power byzantine)")
	flags.DurationVar(&o.MaxDelay, "max-delay", 0, "delay a link by up to `TIME` (default 30s)")
	flags.IntVar(&o.MaxPartitions, "max-partitions", 0, "cut links in up to `N` steps (default 4)")
	flags.DurationVar(&o.Hold, "hold", 0, "for liveness, keep a conflict open for `TIME` (default 30s)")
	flags.StringVar((*string)(&o.Minimise), "minimise", "", "look for the least `weight|outage|steps`")
	flags.IntVar(&o.Runs, "runs", 0, "search with up to `N` runs")
	flags.DurationVar(&o.Budget, "budget", 0, "search for up to `TIME` (default 5m without --runs)")
	out := flags.String("out", "", "write the hunt's files to `DIR` (default runs/hunt-TIME)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		p, err := source.plan(args[0])
		if err != nil {
			return err
		}
		o.Scenario = p.Scenario
		for _, power := range *powers {
			o.Powers = append(o.Powers, hunt.Power(power))
		}
		if *weight != "" {
			if o.Weight, err = scenario.ParseFraction(*weight); err != nil {
				return badInputf("--weight: %w", err)
			}
		}
		if _, err := o.Resolve(); err != nil {
			return badInput(err)
		}
		if err := checkSimulated(testnet.Sim); err != nil {
			return err
		}
		dir, release, err := outDir(*out, "hunt")
		if err != nil {
			return err
		}
		defer release()
		outcome, err := hunt.Hunt(cmd.Context(), o)
		if outcome == nil {
			return err
		}
		if err = errors.Join(err, a.printHunt(outcome, dir)); err == nil && outcome.Attack != nil {
			return errNotMet
		}
		return err
	}
	return cmd
}

func (a *app) printHunt(o *hunt.Outcome, dir string) error {
	fmt.Fprintf(a.stdout, "%d runs, %d forecasts and %d further runs in %.1f s\n", len(o.Runs), o.Forecasts, o.Checks, o.Elapsed.Seconds())
	found := o.Attack
	if found == nil {
		if o.Closest != nil {
			fmt.Fprintf(a.stdout, "found no attack, which does not show that there is none; the nearest run scored %.2f of 1\n", o.Closest.Score)
		}
		return nil
	}
	path := filepath.Join(dir, "attack.yaml")
	fmt.Fprintf(a.stdout, "run %d broke %s with weight %.4g, an outage of %v and %d steps; that works on %d of %d other seeds: %s\n",
		found.Number, o.Options.Goal, found.Weight, found.Outage, found.Steps, found.Successes, found.Trials, path)
	return atomicfile.WriteFile(path, found.Scenario.YAML(), 0o666)
}
