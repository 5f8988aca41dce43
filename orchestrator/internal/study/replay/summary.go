package replay

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/htmlreport"
)

// maxListed bounds the nodes that a summary names, and maxItems the lines of one output.
const maxListed, maxItems = 10, 30

// Summary returns the result as plain text, the verdict first. dir is the run's folder.
func (r *Result) Summary(dir string) string {
	var b strings.Builder
	rows := func(label string, limit int, lines ...string) {
		if more := len(lines) - limit; more > 1 {
			lines = append(lines[:limit:limit], fmt.Sprintf("and %d more, which --json lists", more))
		}
		for _, line := range lines {
			fmt.Fprintf(&b, "  %-10s %s\n", label, report.Printable(line))
			label = ""
		}
	}
	verdict, how := "IDENTICAL", "replayed from its recording"
	if r.Runtime == "sim" {
		how = "played again"
	}
	if r.Divergence != nil {
		verdict = "DIFFERENT"
	} else if !r.Identical {
		verdict, how = "INCOMPLETE", "not all of it can be compared"
	}
	fmt.Fprintf(&b, "%s  %s (%s, %s)\n", verdict, report.Printable(r.Scenario), report.Printable(r.Runtime), how)
	if d := r.Divergence; d != nil {
		rows("first at", 1, d.place())
		if d.Input.Number > 0 {
			rows("input", 1, d.Input.Description)
		}
		rows("recorded", maxItems, marked(d.Recorded, d.Replayed, "- ")...)
		rows("replayed", maxItems, marked(d.Replayed, d.Recorded, "+ ")...)
		if r.Runtime != "sim" {
			rows("debug", 1, htmlreport.Command("tanglenet", "replay", dir, "--node", d.Node, "--break-at", fmt.Sprint(d.Input.Number)))
		}
		rows("later", maxListed, r.laterDivergences()...)
	}
	rows("error", maxListed, r.errors()...)
	rows("repeated", 1, r.repeated()...)
	rows("build", maxListed, r.OtherBuilds...)
	return b.String()
}

// Why says in one line why the run was not repeated.
func (r *Result) Why() string {
	if d := r.Divergence; d != nil {
		return fmt.Sprintf("the replay parts from the run at %s: %s", d.place(), d.Input.Description)
	}
	return r.Error
}

func (d *Divergence) place() string {
	text := fmt.Sprintf("%.6f s on %s", d.At, d.Node)
	if d.Input.Number > 0 {
		text += fmt.Sprintf(", input %d", d.Input.Number)
	}
	return text
}

// marked puts a mark before each line that the other output lacks.
func marked(lines, other []string, mark string) (out []string) {
	for _, line := range lines {
		if slices.Contains(other, line) {
			out = append(out, "  "+line)
		} else {
			out = append(out, mark+line)
		}
	}
	if len(out) == 0 {
		return []string{"  nothing"}
	}
	return out
}

func (r *Result) laterDivergences() (lines []string) {
	var later []*Divergence
	for _, n := range r.Nodes {
		if n.Divergence != nil && n.Name != r.Divergence.Node {
			later = append(later, n.Divergence)
		}
	}
	slices.SortStableFunc(later, func(a, b *Divergence) int { return cmp.Compare(a.At, b.At) })
	for _, d := range later {
		lines = append(lines, d.place())
	}
	return lines
}

func (r *Result) errors() (lines []string) {
	if r.Error != "" {
		lines = append(lines, r.Error)
	}
	for _, n := range r.Nodes {
		if n.Error != "" && n.Error != r.Error {
			lines = append(lines, n.Error)
		}
	}
	return lines
}

// repeated sums up the nodes that were identical.
func (r *Result) repeated() []string {
	sum, count := Node{From: math.Inf(1)}, 0
	for _, n := range r.Nodes {
		if n.Identical {
			count++
		}
		if n.Identical && n.Inputs > 0 {
			sum.Inputs, sum.Events = sum.Inputs+n.Inputs, sum.Events+n.Events
			sum.From, sum.Until = min(sum.From, n.From), max(sum.Until, n.Until)
		}
	}
	if sum.Inputs == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%d of %s, with %d inputs and %d events from %.1f s to %.1f s",
		count, htmlreport.Count(len(r.Nodes), "node"), sum.Inputs, sum.Events, max(sum.From, 0), sum.Until)}
}
