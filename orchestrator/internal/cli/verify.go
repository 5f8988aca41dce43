package cli

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/evidence"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

type verification struct {
	Verified   bool                 `json:"verified"`
	Reason     string               `json:"reason,omitempty"`
	Violations []evidence.Violation `json:"violations"`
	// Names has what the run calls each spend. No signature covers a name.
	Names map[digest.ID]string `json:"spend_names,omitempty"`
}

func verifyCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify RUN_DIR",
		Short: "Check the signed evidence for a run's safety violations",
		Long: `Check the signed evidence for a run's safety violations, offline.

Exits 0 if a quorum's signed votes support every conflicting spend, 1 if the evidence
is missing, altered or too weak, and 2 if the run has no violation. For a run that is
still going or was cut short, it goes by the state that the folder shows.

Under the certified rule, the votes are locks. It then also checks the two signed
statements of each node that broke a rule, and that those nodes weigh enough.`,
		Example: `  tanglenet run safety-split --out attack
  tanglenet verify attack`,
		Args: arguments(1, "RUN_DIR"),
	}
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		r, err := report.ReadNamed(args[0])
		if err != nil {
			return badInput(err)
		}
		s, err := scenario.Load(filepath.Join(args[0], report.ScenarioFile), nil)
		if err != nil {
			return err
		}
		net, err := plan.Network(s)
		if err != nil {
			return err
		}
		e, err := evidence.Verify(args[0], r, net, plan.Confirmation(s), s.Nodes.Count)
		// A run that is still going stores the evidence once the last vote has reached it.
		for tries := 0; errors.Is(err, evidence.ErrMissing) && r.Status == result.Running && tries < 30 && cmd.Context().Err() == nil; tries++ {
			time.Sleep(100 * time.Millisecond)
			e, err = evidence.Verify(args[0], r, net, plan.Confirmation(s), s.Nodes.Count)
		}
		switch {
		case errors.Is(err, evidence.ErrNone):
			return badInput(err)
		case err != nil && a.json:
			return errors.Join(errNotMet, a.printJSON(verification{Reason: err.Error(), Violations: []evidence.Violation{}}))
		case err != nil:
			return notMetf("the evidence is rejected: %w", err)
		case a.json:
			return a.printJSON(verification{Verified: true, Violations: e.Violations, Names: spendNames(e, r)})
		}
		_, err = fmt.Fprint(a.stdout, describeEvidence(e, r, net))
		return err
	}
	return cmd
}

func spendNames(e *evidence.Evidence, r *result.Result) map[digest.ID]string {
	names := map[digest.ID]string{}
	for _, v := range e.Violations {
		for _, side := range v.Sides {
			names[side.Spend] = r.SpendName(side.Spend)
		}
	}
	return names
}

func describeEvidence(e *evidence.Evidence, r *result.Result, net *network.Network) string {
	var b strings.Builder
	label := func(spend digest.ID) string { return report.Printable(result.Label(r.SpendName(spend), spend)) }
	percent := func(weight uint64) float64 { return 100 * float64(weight) / float64(net.TotalWeight) }
	fmt.Fprintf(&b, "Verified: %d signed blocks show that safety was broken (threshold %s).\n", len(e.Blocks), net.Threshold)
	for _, v := range e.Violations {
		fmt.Fprintf(&b, "Output %s.%d was spent %d times:\n", v.Output.Transaction.Short(), v.Output.Index, len(v.Sides))
		for _, side := range v.Sides {
			var voters []string
			for _, vote := range side.Votes {
				voters = append(voters, vote.Node)
			}
			var locks string
			if side.Round != nil {
				locks = fmt.Sprintf("the round %d locks of ", *side.Round)
			}
			fmt.Fprintf(&b, "  by %s, confirmed by %s at %.2f s with %s%.1f%% of the weight: %s\n", label(side.Spend), side.Node, side.At,
				locks, percent(side.Weight()), strings.Join(voters, " "))
		}
		if len(v.Accused) > 0 {
			fmt.Fprintf(&b, "  Nodes with %.1f%% of the weight broke a rule:\n", percent(v.AccusedWeight()))
		}
		for _, a := range v.Accused {
			fmt.Fprintf(&b, "    %s %s (blocks %s and %s)\n", a.Node, a.Describe(label), a.Statements[0].Block.Short(), a.Statements[1].Block.Short())
		}
		if other := v.Excuse; other != nil {
			fmt.Fprintf(&b, "  Nobody is accused of breaking a lock that the violation on output %s.%d may have released.\n", other.Output.Transaction.Short(), other.Output.Index)
		}
	}
	return b.String()
}
