package cli

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/keeper"
)

// ended is the phase of a testnet whose keeper gives no status.
const ended keeper.Phase = "ended"

type listed struct {
	Name  string       `json:"name"`
	Phase keeper.Phase `json:"phase"`
	// The rest is empty unless the testnet has started.
	Runtime  string `json:"runtime"`
	Nodes    int    `json:"nodes"`
	Scenario string `json:"scenario"`
}

func listCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the testnets that `up` has started",
		Example: `  tanglenet up --name wide --set nodes.count=16
  tanglenet list`,
		Args: arguments(0),
	}
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		stateDir, err := keeper.FindStateDir()
		if err != nil {
			return err
		}
		names, err := stateDir.Names()
		if err != nil {
			return err
		}
		testnets := []listed{}
		for _, name := range names {
			row := listed{Name: name, Phase: ended}
			var status *keeper.Status
			client, err := stateDir.Connect(cmd.Context(), name)
			if err == nil {
				status, err = client.Status(cmd.Context())
			}
			if err != nil {
				a.progress.line(err.Error())
			} else if row.Phase = status.Phase; status.Result != nil {
				row.Runtime, row.Nodes, row.Scenario = status.Result.Runtime, len(status.Nodes), status.Result.Scenario
			}
			testnets = append(testnets, row)
		}
		if err := cmd.Context().Err(); err != nil || a.json {
			return cmp.Or(err, a.printJSON(testnets))
		}
		if len(testnets) == 0 {
			_, err := fmt.Fprintln(a.stdout, "No testnet is up.")
			return err
		}
		table := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "NAME\tPHASE\tRUNTIME\tNODES\tSCENARIO")
		for _, t := range testnets {
			fmt.Fprintln(table, strings.Join([]string{t.Name, string(t.Phase), t.Runtime, fmt.Sprint(t.Nodes), t.Scenario}, "\t"))
		}
		return table.Flush()
	}
	return cmd
}
