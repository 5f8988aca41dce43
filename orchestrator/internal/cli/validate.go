package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/footprint"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

type validation struct {
	Valid    bool               `json:"valid"`
	Problems []scenario.Problem `json:"problems"`
	Warnings []string           `json:"warnings"`
	// Memory is nil unless the scenario is valid.
	Memory *memoryNeed `json:"memory,omitempty"`
}

// memoryNeed holds the estimates of a run's memory.
type memoryNeed struct {
	Sim  footprint.Bytes `json:"sim_bytes"`
	Real footprint.Bytes `json:"real_bytes"`
}

func estimateMemory(p *plan.Plan) *memoryNeed {
	return &memoryNeed{footprint.Simulated(p).Total, footprint.Real(p).Total}
}

// validationWarnings adds a warning if the simulator would refuse the plan. That is no
// error, because the scenario may be meant for real nodes or for another machine.
func validationWarnings(ctx context.Context, p *plan.Plan) []string {
	warnings := p.Scenario.Warnings()
	if err := testnet.CheckFits(ctx, p, testnet.Sim); err != nil {
		warnings = append(warnings, err.Error())
	}
	return warnings
}

func validateCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "validate SCENARIO",
		Short: "Check a scenario and estimate its memory, without starting anything",
		Example: `  tanglenet validate my.yaml
  tanglenet validate split-and-heal --set nodes.count=6`,
		Args: arguments(1, "SCENARIO"),
	}
	flags := addScenarioFlags(cmd)
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		p, err := flags.plan(args[0])
		if a.json {
			v := validation{Valid: err == nil, Problems: []scenario.Problem{}, Warnings: []string{}}
			if bad, ok := errors.AsType[*scenario.Error](err); ok {
				v.Problems = bad.Problems
			} else if err == nil {
				v.Warnings, v.Memory = append(v.Warnings, validationWarnings(cmd.Context(), p)...), estimateMemory(p)
			}
			return errors.Join(err, a.printJSON(v))
		}
		if err != nil {
			return err
		}
		for _, warning := range validationWarnings(cmd.Context(), p) {
			a.progress.line("warning: " + warning)
		}
		s, need := p.Scenario, estimateMemory(p)
		_, err = fmt.Fprintf(a.stdout, "%s is valid (nodes %d, edges %d, steps %d, duration %v)\nmemory: about %v in the simulator, or %v on real nodes\n",
			args[0], len(p.Hosts), len(p.Links)/2, len(s.Timeline), s.Duration, need.Sim, need.Real)
		return err
	}
	return cmd
}
