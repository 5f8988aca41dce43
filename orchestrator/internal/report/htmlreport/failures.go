package htmlreport

import (
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// failure is the section on something other than safety that went wrong.
type failure struct {
	ID, Title, Summary string
	Items              []string
}

// failures returns the sections on liveness, integrity and the machine, for those that failed.
func failures(r *result.Result) (sections []failure) {
	liveness := failure{
		ID: "liveness", Title: "How liveness broke", Items: r.Liveness.Examples,
		Summary: "These are the first failures. To see whose votes a transaction lacks, run in this page's folder: tanglenet why . TRANSACTION",
	}
	integrity := failure{
		ID: "integrity", Title: "Problems of integrity",
		Summary: "A node broke a rule that it must always keep, or its events are incomplete. That fails a run whatever the scenario expects.",
	}
	machine := failure{
		ID: "machine", Title: "The machine failed",
		Summary: "The cause lies with the machines that ran the testnet, and not with the protocol.",
	}
	if r.Status == result.Failed {
		machine.Title, machine.Summary = "The infrastructure failed", "The run could not be played to its end."
		machine.Items = []string{r.Error}
	}
	for _, p := range r.Problems {
		section := &integrity
		if p.Kind == result.MachineFailed {
			section = &machine
		}
		section.Items = append(section.Items, fmt.Sprintf("%s: %s", p.Kind, p.Message))
	}
	for _, section := range []failure{liveness, integrity, machine} {
		if more := len(section.Items) - maxRows; more > 0 {
			section.Items = append(section.Items[:maxRows:maxRows], fmt.Sprintf("%d more are in %s.", more, report.ResultFile))
		}
		if len(section.Items) > 0 || section.ID == liveness.ID && r.Liveness.Broken() {
			sections = append(sections, section)
		}
	}
	return sections
}

// ConflictsFailed reports whether the conflicts belong with the failures, before the figures.
func (b *runBody) ConflictsFailed() bool {
	return b.Result.Liveness.Undecided > 0 || slices.ContainsFunc(b.Result.Conflicts, func(c result.Conflict) bool { return c.Broken })
}
