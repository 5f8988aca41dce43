package htmlreport

import (
	"regexp"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// safetySplit is the built-in attack on safety.
const safetySplit = "safety-split"

const splitPlan = "The adversary's plan: cut the honest nodes into two groups, X and Y, and show each its vote for a different spend. " +
	"Once X has confirmed its spend, reveal the other vote and heal the links, so that the other spend leads and is confirmed too."

var paperName = regexp.MustCompile(`\b[xy]\b`)

// letterNotes rewrites the notes of safetySplit, which call its spends x and y as the
// paper does, with the letters that the page uses. The attack signs x first.
func letterNotes(r *result.Result, table *nodeTable, cones *cones) {
	for _, c := range r.Conflicts {
		x, y := cones.carriers[c.Spends[0]], cones.carriers[c.Spends[len(c.Spends)-1]]
		if len(c.Spends) != 2 || x == nil || y == nil || x.Issuer != y.Issuer || x.Issuer < table.honest {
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
