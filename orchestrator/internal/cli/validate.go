package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

type validation struct {
	Valid    bool               `json:"valid"`
	Problems []scenario.Problem `json:"problems"`
	Warnings []string           `json:"warnings"`
}

func validateCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "validate SCENARIO",
		Short: "Check a scenario without starting anything",
		Example: `  tanglenet validate my.yaml
  tanglenet validate split-and-heal --set nodes.count=6`,
		Args: arguments(1, "SCENARIO"),
	}
	flags := addScenarioFlags(cmd)
	a.jsonFlag(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		p, err := flags.plan(args[0])
		if a.json {
			v := validation{Valid: err == nil, Problems: []scenario.Problem{}, Warnings: []string{}}
			if bad, ok := errors.AsType[*scenario.Error](err); ok {
				v.Problems = bad.Problems
			} else if err == nil {
				v.Warnings = append(v.Warnings, p.Scenario.Warnings()...)
			}
			return errors.Join(err, a.printJSON(v))
		}
		if err != nil {
			return err
		}
		s := p.Scenario
		a.warn(s)
		_, err = fmt.Fprintf(a.stdout, "%s is valid (nodes %d, edges %d, steps %d, duration %v)\n",
			args[0], len(p.Hosts), len(p.Links)/2, len(s.Timeline), s.Duration)
		return err
	}
	return cmd
}
