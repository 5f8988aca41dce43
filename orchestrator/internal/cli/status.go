package cli

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/tanglenet/tanglenet/orchestrator/internal/report"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/keeper"
	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/watch"
)

func statusCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show the running testnet's nodes, addresses, faults and latency",
		Example: `  tanglenet status
  tanglenet status --json | jq .result.latency.block.p50`,
		Args: arguments(0),
	}
	name := addNameFlag(cmd)
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		client, err := name.connect(cmd)
		if err != nil {
			return err
		}
		status, err := client.Status(cmd.Context())
		if err != nil {
			return err
		}
		return a.printStatus(status)
	}
	return cmd
}

func (a *app) printStatus(status *keeper.Status) error {
	if a.json {
		return a.printJSON(status)
	}
	var b strings.Builder
	fmt.Fprintf(&b, "Testnet %q is %s.\n", status.Name, status.Phase)
	if r := status.Result; r != nil {
		table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "\nNODE\tSTATE\tCONFIRMED BLOCKS\tTRANSACTIONS\tAPI")
		for i, n := range r.Nodes {
			fmt.Fprintf(table, "%s\t%s\t%d\t%d\t%s\n", n.Name, n.State, n.ConfirmedBlocks, n.ConfirmedTransactions, status.Nodes[i].API)
		}
		for i, m := range status.Beacon {
			fmt.Fprintf(table, "%s\t%s\t-\t-\t%s/public/latest\n", m.Name, r.Beacon.Members[i].State, m.API)
		}
		table.Flush()
		writeCondition(&b, status.Condition)
		r.MarkBroken() // an older keeper does not
		fmt.Fprintf(&b, "\n%s\nTry: curl %s/v1/status\n", report.Summary(r), status.Nodes[0].API)
	}
	if status.RunDir != "" { // an older keeper does not say
		fmt.Fprintf(&b, "Run folder: %s\n", status.RunDir)
	}
	if status.Page != "" { // an older keeper has none
		fmt.Fprintf(&b, "Live page: %s\n", status.Page)
	}
	_, err := fmt.Fprint(a.stdout, b.String())
	return err
}

// writeCondition writes nothing for an older keeper, which does not know its faults.
func writeCondition(b *strings.Builder, c watch.Condition) {
	if c.Faults == nil {
		return
	}
	if len(c.Faults) == 0 {
		b.WriteString("\nFaults in force: none\n")
	} else {
		b.WriteString("\nFaults in force:\n")
	}
	for _, fault := range c.Faults {
		fmt.Fprintf(b, "  %-13s %s\n", fault.Kind, report.Printable(fault.Detail))
	}
	if c.Stall != nil {
		fmt.Fprintf(b, "STALLED  %s\n", c.Stall.Detail)
	}
}
