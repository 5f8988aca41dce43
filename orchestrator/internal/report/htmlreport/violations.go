package htmlreport

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/evidence"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// maxViolations is how many a page shows.
const maxViolations = 20

// violation is one output of which several spends were confirmed.
type violation struct {
	Output, Both string
	// Counted names what confirmed, and Accused says who broke the certified rule.
	Counted string
	Accused []string
	Sides   []violationSide
}

type violationSide struct {
	Name, ID, First, Verb, Votes, Nodes string
	Blocks                              []evidence.Vote
}

func (b *runBody) listViolations(dir string, table *nodeTable) (err error) {
	all := b.Result.Safety.Violations
	votes, accused := map[digest.ID][]evidence.Vote{}, map[ledger.OutputID][]evidence.Accusation{}
	if _, missing := os.Stat(filepath.Join(dir, report.EvidenceFile)); missing == nil && len(all) > 0 {
		var e *evidence.Evidence
		if e, err = evidence.Read(dir); err == nil {
			for _, v := range e.Violations {
				accused[v.Output] = v.Accused
				for _, side := range v.Sides {
					votes[side.Spend] = side.Votes
				}
			}
			b.ViolationsNote = fmt.Sprintf("The blocks are in %s. To check their signatures and weights, run in this page's folder: tanglenet verify .", report.EvidenceFile)
		}
	}
	for _, v := range all[:min(len(all), maxViolations)] {
		out := newViolation(v, votes, table)
		out.Counted, out.Accused = counted(b.Result.Certified()), describeAccused(b.Result, accused[v.Output], table)
		b.Violations = append(b.Violations, out)
	}
	if more := len(all) - len(b.Violations); more > 0 {
		b.ViolationsNote = fmt.Sprintf("%d more are in %s. %s", more, report.ResultFile, b.ViolationsNote)
	}
	return err
}

// describeAccused has a sentence for each group of nodes that did the same.
func describeAccused(r *result.Result, accused []evidence.Accusation, table *nodeTable) (deeds []string) {
	names := map[string][]string{}
	for _, a := range accused {
		deed := a.Describe(func(id digest.ID) string { return result.Label(r.SpendName(id), id) })
		if names[deed] = append(names[deed], a.Node); len(names[deed]) == 1 {
			deeds = append(deeds, deed)
		}
	}
	for i, deed := range deeds {
		deeds[i] = fmt.Sprintf("Proven by signed blocks: %s %s.", table.listWithWeight(table.find(names[deed]), len(table.names)), deed)
	}
	return deeds
}

func newViolation(v result.Violation, votes map[digest.ID][]evidence.Vote, table *nodeTable) violation {
	out := violation{Output: fmt.Sprintf("%s.%d", v.Output.Transaction.Short(), v.Output.Index)}
	var once, twice []int
	for _, side := range v.Sides {
		row := violationSide{
			Name: side.Name, ID: side.Spend.Short(), First: fmt.Sprintf("by %s at %s", side.Node, seconds(side.At)),
			Votes: "not recorded", Nodes: table.list(table.find(side.Nodes), len(table.names)), Blocks: votes[side.Spend],
		}
		if row.Verb = "voted for"; side.Round != nil {
			row.Verb, row.First = "locked", row.First+result.InRound(side.Round)
		}
		if side.Confirmed != side.Spend {
			row.First += ", through its descendant " + side.Confirmed.Short()
		}
		names := slices.Clone(side.Supporters)
		for _, vote := range row.Blocks {
			names = append(names, vote.Node)
		}
		supporters := slices.Compact(slices.Sorted(slices.Values(table.find(names))))
		if supporters != nil {
			row.Votes = table.listWithWeight(supporters, len(table.names))
		}
		for _, node := range supporters {
			if !slices.Contains(once, node) {
				once = append(once, node)
			} else if !slices.Contains(twice, node) {
				twice = append(twice, node)
			}
		}
		out.Sides = append(out.Sides, row)
	}
	if twice != nil {
		out.Both = fmt.Sprintf("Counted on more than one side: %s.", table.listWithWeight(twice, len(table.names)))
		if v.Sides[0].Round == nil {
			out.Both += " A vote can be changed, but a confirmation is never taken back."
		}
	}
	return out
}
