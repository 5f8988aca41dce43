package cli

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/inspect"
)

func inspectCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "inspect RUN_DIR NODE",
		Short: "Show one node of a run as it was at any moment",
		Long: `Show one node of a run as it was at any moment: each spend's weight and supporters,
the preferred reality, the tips, and the blocks that wait for a parent.

A real node is replayed from the run's recording. A simulated run is played again.`,
		Example: `  tanglenet run honest-race --runtime sim --out race
  tanglenet inspect race n1 --at 4.2s
  tanglenet inspect race n1 --at 4.2s --dot | dot -Tsvg > n1.svg`,
		Args: cobra.MatchAll(arguments(2, "RUN_DIR", "NODE"), excludes("dot", "json")),
	}
	var at *time.Duration
	cmd.Flags().Var(optional(&at, "TIME", parseRunTime), "at", "the time from the run's start, such as 4.2s (default: the end)")
	a.jsonFlag(cmd)
	asDOT := cmd.Flags().Bool("dot", false, "draw the tangle and its conflicts for Graphviz")
	blocks := cmd.Flags().Int("blocks", inspect.DefaultBlocks, "with --dot, draw the newest `N` blocks")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *blocks < 1 {
			return badInputf("--blocks cannot be %d; give a whole number from 1", *blocks)
		} else if cmd.Flags().Changed("blocks") && !*asDOT {
			return badInputf("--blocks says how much --dot draws; add --dot, or leave --blocks out")
		}
		run, err := playback.Open(args[0])
		if err != nil {
			return err
		}
		node, err := inspect.At(cmd.Context(), run, args[1], at)
		if err != nil {
			return err
		}
		for _, warning := range node.Warnings {
			a.progress.line("warning: " + report.Printable(warning))
		}
		switch {
		case a.json:
			return a.printJSON(node)
		case *asDOT:
			return node.WriteDOT(a.stdout, *blocks)
		}
		return node.WriteText(a.stdout)
	}
	return cmd
}

// parseRunTime takes a bare number as seconds, since that is how results and tables give times.
func parseRunTime(text string) (time.Duration, error) {
	text = strings.ToLower(strings.Join(strings.Fields(text), ""))
	if text != "" && strings.Trim(text, "+-.0123456789") == "" {
		text += "s"
	}
	at, err := time.ParseDuration(text)
	switch {
	case err != nil:
		return 0, errors.New("give a time from the run's start, such as 4.2s, 4.2 or 1m30s")
	case at < 0:
		return 0, fmt.Errorf("%v is before the run's start; give a time from 0", at)
	}
	return at, nil
}
