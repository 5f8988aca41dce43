package cli

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/chaos/scenarios"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

func scenariosCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "scenarios [NAME]",
		Short: "List the shipped scenarios, or print one",
		Example: `  tanglenet scenarios
  tanglenet scenarios split-and-heal > my.yaml`,
		Args:              arguments(0, "NAME"),
		ValidArgsFunction: completeScenario(cobra.ShellCompDirectiveNoFileComp),
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 1 {
				return a.printScenario(args[0])
			}
			if a.json {
				return a.printJSON(scenario.Shipped())
			}
			table := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
			for _, s := range scenario.Shipped() {
				fmt.Fprintf(table, "%s\t%s\n", s.Name, s.Description)
			}
			return table.Flush()
		},
	}
	a.jsonFlag(cmd)
	return cmd
}

func (a *app) printScenario(name string) error {
	var names []string
	for _, s := range scenario.Shipped() {
		if names = append(names, s.Name); !strings.EqualFold(s.Name, name) {
			continue
		}
		text, err := scenarios.Files.ReadFile(s.Name + ".yaml")
		if err != nil {
			return err
		}
		if a.json {
			return a.printJSON(struct {
				scenario.Summary
				YAML string `json:"yaml"`
			}{s, string(text)})
		}
		_, err = a.stdout.Write(text)
		return err
	}
	return badInputf("no shipped scenario is called %q; use one of %s", name, strings.Join(names, ", "))
}
