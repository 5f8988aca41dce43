package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/huntreport"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

func huntCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "hunt SCENARIO",
		Short: "Search the simulator for an attack on a scenario's network",
		Long: `Search for a timeline that breaks safety or liveness on a scenario's honest
network, shrink it, and write it as attack.yaml. The scenario's own timeline, load
and adversary are not played. Ctrl-C keeps the best attack so far.

The exit code is 1 if an attack was found, and 0 if not. Finding none does not
show that there is none.`,
		Example: `  tanglenet hunt default
  tanglenet hunt default --powers partition,byzantine --max-partitions 1 --minimise weight
  tanglenet hunt default --set protocol.srrs=false --goal liveness --weight 0.3`,
		Args: arguments(1, "SCENARIO"),
	}
	flags := addHuntFlags(cmd)
	out := cmd.Flags().String("out", "", "write the hunt's files to `DIR`, which must be new or empty (default runs/hunt-TIME)")
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		options, err := flags.options(args[0])
		if err != nil {
			return err
		}
		if err := checkSimulated(testnet.Sim); err != nil {
			return err
		}
		dir, release, err := outDir(*out, "hunt")
		if err != nil {
			return err
		}
		defer release()
		if s := options.Scenario; s.Adversary != nil {
			a.progress.line("warning: the scenario's own adversary and timeline are not played; --weight gives the hunt an adversary")
		} else if len(s.Timeline) > 0 {
			a.progress.line("warning: the scenario's own timeline is not played")
		}
		show, stop := a.huntProgress()
		result, err := huntreport.Hunt(cmd.Context(), options, flags.command(args[0]), dir, show)
		if stop(); result == nil {
			return err
		}
		// After an interrupt no error is printed, and the user would think the attack is kept.
		if unwritten, ok := errors.AsType[*fs.PathError](err); ok && cmd.Context().Err() != nil {
			a.progress.linef("warning: the hunt's folder is incomplete: %v", unwritten)
		}
		if err = errors.Join(err, a.printHunt(result, dir)); err == nil && result.Found {
			return errNotMet
		}
		return err
	}
	return cmd
}

// huntProgress keeps the status line's clock going, since a large network can take
// minutes between two reports. In a pipe the lines get rarer, down to one a minute.
func (a *app) huntProgress() (show func(*huntreport.Result, hunt.Stage), stop func()) {
	var status atomic.Value
	status.Store("the first runs are under way")
	began, stopping, stopped := time.Now(), make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for {
			wait := 2 * terminalInterval
			if a.progress.width == nil {
				wait = min(max(pipeInterval, time.Since(began)/2), time.Minute)
			}
			select {
			case <-stopping:
				return
			case <-time.After(wait):
				a.progress.status(fmt.Sprintf("%4.0f s  %s", time.Since(began).Seconds(), status.Load()))
			}
		}
	}()
	found := false
	show = func(r *huntreport.Result, stage hunt.Stage) {
		status.Store(r.Progress(stage))
		if r.Found && !found {
			found = true
			a.progress.linef("run %d broke %s with %s", r.Attack.Number, r.Search.Goal, r.Attack.Cost())
		}
	}
	return show, func() { close(stopping); <-stopped }
}

func (a *app) printHunt(result *huntreport.Result, dir string) error {
	a.progress.clear()
	if a.json {
		a.progress.line("the hunt's files are in " + dir)
		return result.WriteJSON(a.stdout)
	}
	_, err := fmt.Fprint(a.stdout, result.Summary(dir))
	return err
}
