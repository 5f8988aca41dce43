package htmlreport

import (
	"regexp"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// The built-in attack on safety, and how its notes on links begin. A result has
// no other record of the links that an adversary cuts.
const (
	safetySplit       = "safety-split"
	cutNote, healNote = "cuts group ", "heals the links"
)

const splitPlan = "The adversary's plan: cut the honest nodes into two groups, X and Y, and show each its vote for a different spend. " +
	"Once X has confirmed its spend, reveal the other vote and heal the links, so that the other spend leads and is confirmed too."

var paperName = regexp.MustCompile(`\b[xy]\b`)

// letterNotes puts the page's letters for the paper's x and y in the notes of
// safetySplit, which signs x first.
func letterNotes(r *result.Result, who *roster, cones *cones) {
	for _, c := range r.Conflicts {
		x, y := cones.carriers[c.Spends[0]], cones.carriers[c.Spends[len(c.Spends)-1]]
		if len(c.Spends) != 2 || x == nil || y == nil || x.Issuer != y.Issuer || x.Issuer < who.honest {
			continue
		}
		letters := map[string]string{"x": letter(0), "y": letter(1)}
		if x.After(y) {
			letters["x"], letters["y"] = letters["y"], letters["x"]
		}
		for i, step := range r.Timeline {
			if step.Action == result.AdversaryNote {
				r.Timeline[i].Detail = paperName.ReplaceAllStringFunc(step.Detail, func(name string) string { return letters[name] })
			}
		}
		return
	}
}
