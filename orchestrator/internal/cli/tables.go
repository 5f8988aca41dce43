package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/export/folder"
	"github.com/tanglenet/tanglenet/orchestrator/internal/export/tables"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

func exportTablesCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "tables RUN_DIR",
		Short: "Write a run's blocks, arrivals, votes and opinions as CSV tables",
		Long: `Write a run as tidy CSV tables: blocks, references, arrivals, votes, opinions, steps,
edges, link changes and nodes. Times are seconds from the start, and nodes go by name.

Real nodes are replayed from the run's recording. A simulated run is played again.`,
		Example: `  tanglenet run honest-race --runtime sim --out race
  tanglenet export tables race --out tables`,
		Args: arguments(1, "RUN_DIR"),
	}
	out := addExportFlag(cmd, "tanglenet-tables")
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		run, err := playback.Open(args[0])
		if err := errors.Join(err, folder.Check(*out)); err != nil {
			return badInput(err)
		}
		release, err := report.Claim(*out)
		if err != nil {
			return err
		}
		defer release()
		written, err := tables.Write(cmd.Context(), run, *out)
		if errors.Is(err, folder.ErrUnusable) {
			return badInput(err)
		} else if err != nil {
			return err
		}
		for _, warning := range written.Warnings {
			a.progress.line("warning: " + report.Printable(warning))
		}
		if a.json {
			return a.printJSON(written)
		}
		var files []string
		for _, t := range written.Tables {
			files = append(files, fmt.Sprintf("  %-17s %9d", t.File, t.Rows))
		}
		_, err = fmt.Fprintf(a.stdout, "Wrote %s, with this many rows:\n%s\n", *out, strings.Join(files, "\n"))
		return err
	}
	return cmd
}
