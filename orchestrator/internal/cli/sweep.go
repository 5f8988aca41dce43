package cli

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/study/sweep"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

func sweepCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sweep SCENARIO",
		Short: "Play a scenario over many values and seeds, and compare the runs",
		Long: `Play a scenario with every combination of the varied keys' values, each under
several seeds. Print a table, and write CSV files, box plots and report.html.
Simulations run in parallel, and real nodes one testnet at a time.`,
		Example: `  tanglenet sweep default --vary links.delay=10ms,50ms,200ms --seeds 5
  tanglenet sweep default --vary nodes.count=8,32 --vary nodes.zipf=0..1.2:0.3
  tanglenet sweep split-and-heal --vary runtime=docker,local,sim`,
		Args: arguments(1, "SCENARIO"),
	}
	var spec sweep.Spec
	cmd.Flags().StringArrayVar(&spec.Vary, "vary", nil, "try each of `key=a,b,c`, or a range FROM..TO:STEP, for a scenario key or runtime; may be repeated")
	cmd.Flags().IntVar(&spec.Seeds, "seeds", 1, "play each combination with `N` seeds, counting up from the scenario's seed")
	cmd.Flags().IntVar(&spec.Jobs, "jobs", min(runtime.GOMAXPROCS(0), sweep.MaxJobs), "run up to `N` simulations at once")
	flags, where := addScenarioFlags(cmd), addRuntimeFlag(cmd, testnet.Kinds).orSim(cmd)
	out := cmd.Flags().String("out", "", "write the sweep's files to `DIR`, which must be new or empty (default runs/sweep-NAME-TIME)")
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		spec.Scenario, spec.Sets, spec.Runtime = args[0], flags.overrides(), where.kind
		p, err := sweep.New(cmd.Context(), spec)
		if err != nil {
			return badInput(err)
		}
		if cmd.Flags().Changed("runtime") && p.VariesRuntime() {
			return badInputf("runtime is given twice; remove --runtime")
		}
		for _, kind := range p.Runtimes() {
			if err := checkSimulated(kind); err != nil {
				return err
			}
		}
		dir, release, err := outDir(*out, "sweep-"+p.Name)
		if err != nil {
			return err
		}
		defer release()
		for _, warning := range p.Warnings {
			a.progress.line("warning: " + warning)
		}
		result, err := p.Run(cmd.Context(), dir, a.sweepProgress(time.Now()))
		if result == nil {
			return err
		}
		if err = errors.Join(err, a.printSweep(result, dir)); err == nil && !result.Passed {
			return errNotMet
		}
		return err
	}
	return cmd
}

func (a *app) sweepProgress(start time.Time) func(sweep.Progress) {
	const barWidth = 30
	return func(p sweep.Progress) {
		if p.Note != "" {
			a.progress.line(p.Note)
		}
		text := fmt.Sprintf("%d of %d runs done", p.Done, p.Total)
		if spent := time.Since(start); spent > 3*time.Second && p.Share > 0.02 {
			text += fmt.Sprintf(", about %v left", time.Duration(float64(spent)*(1/p.Share-1)).Round(time.Second))
		}
		if a.progress.width != nil {
			text = fmt.Sprintf("[%-*s] %s", barWidth, strings.Repeat("#", int(p.Share*barWidth)), text)
		}
		a.progress.status(text)
	}
}

func (a *app) printSweep(result *sweep.Result, dir string) error {
	a.progress.clear()
	if a.json {
		a.progress.line("the sweep's files are in " + dir)
		return result.WriteJSON(a.stdout)
	}
	if err := result.WriteTable(a.stdout); err != nil {
		return err
	}
	_, err := fmt.Fprintf(a.stdout, "files: %s\n", dir)
	return err
}
