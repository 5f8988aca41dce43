package cli

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/export/compose"
	"github.com/tanglenet/tanglenet/orchestrator/internal/export/folder"
	"github.com/tanglenet/tanglenet/orchestrator/internal/export/monitoring"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/keeper"
)

func exportCommand(a *app) *cobra.Command {
	cmd := group(&cobra.Command{
		Use:   "export",
		Short: "Write files for other tools: Compose, Prometheus, Grafana and pandas",
		Example: `  tanglenet export compose --out net
  tanglenet export monitoring --out watch
  tanglenet export tables runs/mine --out tables`,
	})
	cmd.AddCommand(exportComposeCommand(a), exportMonitoringCommand(a), exportTablesCommand(a))
	return cmd
}

func exportComposeCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "compose [SCENARIO]",
		Short: "Write a scenario's network as a Docker Compose project",
		Long: `Write a Compose project with a scenario's nodes, beacon and load, the programs
that they run, and Prometheus and Grafana under the profile "monitoring". It has
no timeline, adversary or link shaping. SCENARIO is a file or a shipped
scenario's name, or else "default".`,
		Example: `  tanglenet export compose --out net --set nodes.count=4
  cd net && docker compose up`,
		Args: arguments(0, "SCENARIO"),
	}
	flags, out := addScenarioFlags(cmd), addExportFlag(cmd, "tanglenet-compose")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		p, err := flags.plan(append(args, "default")[0])
		if err != nil {
			return err
		}
		// Finding the programs may take a build, so bad input is refused first.
		if err := errors.Join(compose.Check(p), folder.Check(*out)); err != nil {
			return badInput(err)
		}
		programs, err := compose.FindPrograms(cmd.Context(), a.progress.line)
		if err != nil {
			return err
		}
		files, err := compose.Export(p, programs)
		if err != nil {
			return err
		}
		for _, warning := range compose.Warnings(p) {
			a.progress.line("warning: " + warning)
		}
		return a.export(files, *out, "`docker compose up`")
	}
	return cmd
}

func exportMonitoringCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "monitoring",
		Short: "Write Prometheus and Grafana files that watch every testnet started by `up`",
		Long: `Write a scrape configuration, alert rules and Grafana dashboards. Prometheus then
finds each testnet that ` + "`tanglenet up`" + ` starts, now or later, by itself.`,
		Example: `  tanglenet export monitoring --out watch
  cd watch && ` + runPrometheus,
		Args: arguments(0),
	}
	out := addExportFlag(cmd, "tanglenet-monitoring")
	cmd.RunE = func(*cobra.Command, []string) error {
		stateDir, err := keeper.FindStateDir()
		if err != nil {
			return err
		}
		files, err := monitoring.Files(".")
		if err != nil {
			return err
		}
		// Prometheus can watch only a folder that exists.
		if err := os.MkdirAll(stateDir.Targets(), 0o700); err != nil {
			return fmt.Errorf("cannot use the state directory (%w): set %s to a writable folder", err, keeper.EnvHome)
		}
		files[monitoring.TargetsDir] = folder.File{Link: stateDir.Targets()}
		return a.export(files, *out, "`"+runPrometheus+"`")
	}
	return cmd
}

// runPrometheus gives every path explicitly, because Linux distributions change the
// defaults.
const runPrometheus = "prometheus --config.file=prometheus.yml --storage.tsdb.path=data --web.listen-address=127.0.0.1:9090"

func addExportFlag(cmd *cobra.Command, dir string) *string {
	cmd.Flags().StringVar(&dir, "out", dir, "write into `DIR`, which must be new or empty")
	_ = cmd.MarkFlagDirname("out") // fails only for a flag that is missing
	return &dir
}

// export writes the files, and says what to run on them.
func (a *app) export(files folder.Files, dir, next string) error {
	if err := folder.Check(dir); err != nil {
		return badInput(err)
	}
	release, err := report.Claim(dir)
	if err != nil {
		return err
	}
	defer release()
	if err := files.Write(dir); errors.Is(err, folder.ErrUnusable) {
		return badInput(err)
	} else if err != nil {
		return err
	}
	_, err = fmt.Fprintf(a.stdout, "Wrote %s. In that folder, run %s.\n", dir, next)
	return err
}
