package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/replay"
)

func replayCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "replay RUN_DIR",
		Short: "Repeat a run on this build's engine, and show where it differs",
		Long: `Feed each node's recorded inputs to a fresh engine, with no Docker and no network,
and hold every output to the original. A simulated run is played again instead.

Exits 0 if every node repeats exactly. Otherwise it exits 1, and names the first input
at which the engine answers differently, or says how far a damaged recording is good.`,
		Example: `  tanglenet run split-and-heal --out mine
  tanglenet replay mine
  dlv exec bin/tanglenet -- replay mine --node n3 --break-at 1234`,
		Args:              arguments(1, "RUN_DIR"),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
	}
	var options replay.Options
	cmd.Flags().StringVar(&options.Node, "node", "", "replay only the real node `NODE`")
	cmd.Flags().Uint64Var(&options.BreakAt, "break-at", 0, "call recording.Breakpoint, for a debugger, before that node's input `N`")
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if cmd.Flags().Changed("break-at") && (options.Node == "" || options.BreakAt == 0) {
			return badInputf("--break-at counts one node's inputs from 1; give a number from 1, and name the node with --node")
		}
		run, err := playback.Open(args[0])
		if err != nil {
			return badInput(err)
		}
		if run.Simulated() && options.Node != "" {
			return badInputf("a simulation is played again as a whole; leave out --node and --break-at")
		}
		r, err := replay.Run(cmd.Context(), run, options)
		if _, ok := errors.AsType[playback.InputError](err); ok {
			return badInput(err)
		} else if err != nil {
			return err
		}
		if options.Node != "" && r.Identical && options.BreakAt > r.Nodes[0].Inputs {
			return badInputf("%s has only %d inputs; give --break-at a number up to that", r.Nodes[0].Name, r.Nodes[0].Inputs)
		}
		if a.json {
			err = a.printJSON(r)
		} else {
			_, err = fmt.Fprint(a.stdout, r.Summary(args[0]))
		}
		if err == nil && !r.Identical {
			return errNotMet
		}
		return err
	}
	return cmd
}
