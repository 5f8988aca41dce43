package result

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
)

// Letter returns the name of a run's nth spend, counting from 0: A to Z, AA and so on.
func Letter(nth int) string {
	if nth >= 26 {
		return Letter(nth/26-1) + Letter(nth%26)
	}
	return string(rune('A' + nth))
}

// Label writes a spend as its name and the start of its ID, or as the latter if it has no name.
func Label(name string, id digest.ID) string {
	if name == "" {
		return id.Short()
	}
	return name + " (" + id.Short() + ")"
}

// Name returns the name of one of the conflict's spends. It is empty if the result
// comes from a release that gave no names.
func (c Conflict) Name(spend digest.ID) string {
	if i := slices.Index(c.Spends, spend); i >= 0 && i < len(c.Names) {
		return c.Names[i]
	}
	return ""
}

// SpendName returns the name of a spend in any conflict, or nothing.
func (r *Result) SpendName(spend digest.ID) string {
	for _, c := range r.Conflicts {
		if name := c.Name(spend); name != "" {
			return name
		}
	}
	return ""
}

// NameSpends gives each spend in the conflicts and the violations its name.
func (r *Result) NameSpends(name func(digest.ID) string) {
	for i := range r.Conflicts {
		c := &r.Conflicts[i]
		c.Names = make([]string, len(c.Spends))
		for k, id := range c.Spends {
			c.Names[k] = name(id)
		}
	}
	for _, v := range r.Safety.Violations {
		for i := range v.Sides {
			v.Sides[i].Name = name(v.Sides[i].Spend)
		}
	}
}

// MarkBroken marks the conflicts in which safety broke, and takes away their winners.
// Even if all nodes went on to confirm one spend, a rival's confirmation is final too.
func (r *Result) MarkBroken() {
	violated := map[ledger.OutputID]bool{}
	for _, v := range r.Safety.Violations {
		violated[v.Output] = true
	}
	for i := range r.Conflicts {
		if c := &r.Conflicts[i]; violated[c.Output] {
			c.Broken, c.Winner, c.ConsensusSeconds, c.Round = true, nil, nil, nil
		}
	}
}
