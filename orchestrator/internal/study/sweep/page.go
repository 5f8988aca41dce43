package sweep

import (
	_ "embed"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/htmlreport"
)

//go:embed page.html
var pageHTML string

var pageTemplate = htmlreport.NewTemplate(pageHTML)

func (r *Result) page(figures []figure) htmlreport.Page {
	page := htmlreport.Page{
		Kind: "sweep", Title: r.Scenario, Tone: htmlreport.Good, Alerts: slices.Concat(r.alerts(), r.Warnings),
		Description: r.Description, Overrides: slices.Clone(r.Overrides), Builds: r.Builds,
		Cards: []htmlreport.Card{
			r.card("Safety", func(c Cell) int { return c.SafetyBroken }, func(c Cell) int { return c.Completed }),
			r.card("Liveness", func(c Cell) int { return c.LivenessBroken }, Cell.livenessChecked),
		},
		Facts:   []string{htmlreport.Count(len(r.Cells), "combination"), htmlreport.Count(r.Seeds, "seed") + " each"},
		Command: htmlreport.Command(r.Command...),
		CommandNote: "To repeat one run with all its charts, give " + report.ScenarioFile +
			" in its folder to tanglenet run, as its own page shows.",
		Body: struct {
			Cells, Runs [][]entry
			Figures     []figure
		}{r.cellRows(), r.runRows(), figures},
	}
	for _, axis := range r.Axes {
		page.Facts = append(page.Facts, "varies "+axis.Key)
		// A varied value contradicts a description as much as an override does.
		if r.Description != "" && axis.Key != RuntimeKey {
			page.Overrides = append(page.Overrides, axis.Key+"="+strings.Join(axis.Values, ","))
		}
	}
	page.Verdict, page.Headline = r.verdict()
	for _, card := range page.Cards {
		if card.Tone != htmlreport.Good {
			page.Tone = htmlreport.Caution
		}
	}
	if !r.Passed {
		page.Tone = htmlreport.Bad
	}
	return page
}

// livenessChecked counts the runs that have a verdict on liveness.
func (c Cell) livenessChecked() (n int) {
	for _, run := range c.Runs {
		count(&n, run.Liveness != nil)
	}
	return n
}

func (r *Result) card(property string, broken, checked func(Cell) int) htmlreport.Card {
	card := htmlreport.Card{Label: property, Value: "Not checked", Detail: "No run was completed with something to check."}
	var where []string
	for _, c := range r.Cells {
		if broken(c) > 0 && len(r.Axes) > 0 {
			where = append(where, label(r.Axes, c.Values))
		}
	}
	if more := len(where) - 4; more > 1 {
		where = append(where[:4], fmt.Sprintf("and %d more", more))
	}
	if n := r.total(broken); n > 0 {
		card.Tone, card.Value, card.Detail, card.Anchor = htmlreport.Bad, "Broken in "+htmlreport.Count(n, "run"), "", "runs"
		if where != nil {
			card.Detail = "With " + strings.Join(where, "; ") + "."
		}
	} else if n := r.total(checked); n > 0 {
		card.Tone, card.Value, card.Detail = htmlreport.Good, "Holds", "In "+htmlreport.Count(n, "completed run")+"."
	}
	return card
}

func outcome(heading string, holds *bool) entry {
	switch {
	case holds == nil:
		return entry{Heading: heading, Text: "-"}
	case *holds:
		return entry{Heading: heading, Text: "holds"}
	}
	return entry{Heading: heading, Text: "broken", Tone: htmlreport.Bad}
}

func (r *Result) runRows() (rows [][]entry) {
	for _, c := range r.Cells {
		for _, run := range c.Runs {
			verdict := entry{Heading: "verdict", Text: strings.ToLower(report.Verdict(run.Status, run.Passed))}
			if !run.Passed {
				verdict.Tone = htmlreport.Bad
			}
			if run.Overloaded {
				verdict.Text += ", overloaded"
			}
			consensus := timing("consensus time", run.ConsensusSeconds)
			if run.Undecided > 0 {
				consensus.Text, consensus.Tone = "undecided", htmlreport.Caution
			}
			folder := entry{Heading: "report", Text: run.Error}
			if run.Folder != "" {
				folder.Text, folder.Link = run.Folder, path.Join(report.RunsDir, path.Base(run.Folder), report.PageFile)
			}
			rows = append(rows, append(r.axisEntries(c),
				entry{Heading: "seed", Text: strconv.FormatUint(run.Seed, 10)}, verdict,
				outcome("safety", run.Safety), outcome("liveness", run.Liveness), consensus,
				timing("block p50", sampled(run.Latency.Block.Count, run.Latency.Block.P50)), folder))
		}
	}
	return rows
}
