package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/huntreport"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/sweep"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// reportKinds has one function for each kind of folder. It reads the folder's result,
// and returns the function that writes its page. It fails with fs.ErrNotExist if the
// folder is of another kind.
var reportKinds = []func(ctx context.Context, dir string) (write func(dir string) error, err error){
	func(ctx context.Context, dir string) (func(string) error, error) {
		_, err := report.Read(dir)
		return func(dir string) error { return testnet.WriteReport(ctx, dir) }, err
	},
	func(_ context.Context, dir string) (func(string) error, error) {
		result, err := sweep.Read(dir)
		return result.WriteReport, err
	},
	func(_ context.Context, dir string) (func(string) error, error) {
		result, err := campaign.Read(dir)
		return result.WriteReport, err
	},
	func(ctx context.Context, dir string) (func(string) error, error) {
		result, err := huntreport.Read(dir)
		return func(dir string) error { return result.WriteReport(ctx, dir) }, err
	},
}

func reportCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report RUN_DIR",
		Short: "Rebuild report.html in the folder of a run, a sweep, a chaos campaign or a hunt",
		Example: `  tanglenet run split-and-heal --out runs/mine
  tanglenet report runs/mine`,
		Args:              arguments(1, "RUN_DIR"),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := rebuildReport(cmd.Context(), args[0]); err != nil {
				return err
			}
			page := filepath.Join(args[0], report.PageFile)
			if a.json {
				return a.printJSON(map[string]string{"report": page})
			}
			_, err := fmt.Fprintln(a.stdout, page)
			return err
		},
	}
	a.jsonFlag(cmd)
	return cmd
}

func rebuildReport(ctx context.Context, dir string) error {
	const fix = "name the folder that run, sweep, chaos or hunt printed"
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return badInputf("%s is not a folder; %s", dir, fix)
	}
	for _, open := range reportKinds {
		write, err := open(ctx, dir)
		if err == nil {
			return write(dir)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return badInput(err)
		}
	}
	return badInputf("%s holds no result; %s", dir, fix)
}
