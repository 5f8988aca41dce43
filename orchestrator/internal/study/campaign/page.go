package campaign

import (
	_ "embed"
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/htmlreport"
)

//go:embed page.html
var pageHTML string

var pageTemplate = htmlreport.NewTemplate(pageHTML)

type listing struct {
	Runs []Run
	Rest string
}

func (r *Result) page() htmlreport.Page {
	var body struct {
		Failed, Forked listing
		Rules, Scales  string
	}
	body.Rules, body.Scales = r.Counts.rules(), r.Counts.scales()
	body.Failed.Runs, body.Failed.Rest = r.listed(failed)
	body.Forked.Runs, body.Forked.Rest = r.listed(forked)
	page := htmlreport.Page{
		Kind: "chaos campaign", Title: fmt.Sprintf("Chaos from seed %d", r.Seed), Tone: htmlreport.Bad,
		Facts:   []string{r.Runtime, htmlreport.Count(r.Counts.Runs, "run"), fmt.Sprintf("%d with conflicts", r.Counts.Contested)},
		Verdict: report.Verdict(r.Status, r.Passed), Headline: r.headline() + ".",
		Cards:   []htmlreport.Card{r.Counts.Safety.card("Safety"), r.Counts.Liveness.card("Liveness")},
		Command: r.command(r.Seed, max(1, r.Counts.Runs)), CommandNote: "A seed stands for the same scenario within one version of Tanglenet.",
		Builds: r.Builds, Body: body,
	}
	if c := r.Counts; c.CrossChecked > 0 {
		card := htmlreport.Card{Label: "Cross-check", Value: "The simulator agrees", Tone: htmlreport.Good, Detail: c.crossCheck() + "."}
		if c.Differed > 0 {
			card.Value, card.Tone, card.Anchor = "Verdicts differ", htmlreport.Bad, "failed"
		} else if slices.ContainsFunc(r.Runs, func(run Run) bool { return run.Sim != nil && !run.Sim.Passed }) {
			card.Value, card.Tone, card.Anchor = "A simulation failed", htmlreport.Bad, "failed"
		}
		page.Cards = append(page.Cards, card)
	}
	if c := r.Counts; c.Replayed > 0 {
		card := htmlreport.Card{Label: "Replay", Value: "Identical", Tone: htmlreport.Good, Detail: c.replays() + "."}
		if c.ReplayFailed > 0 {
			card.Value, card.Tone, card.Anchor = "Not identical", htmlreport.Bad, "failed"
		}
		page.Cards = append(page.Cards, card)
	}
	if r.Passed {
		page.Tone = htmlreport.Good
	}
	if r.Error != "" {
		page.Alerts = []string{r.Error}
	}
	return page
}

func (t Tally) card(property string) htmlreport.Card {
	card := htmlreport.Card{Label: property, Value: "Holds where promised", Tone: htmlreport.Good, Detail: "It was " + t.String() + "."}
	if t.Broken > 0 {
		card.Value, card.Tone, card.Anchor = "Broken where promised", htmlreport.Bad, "failed"
	} else if t.Promised == 0 {
		card.Value, card.Tone = "Never promised", htmlreport.Caution
	}
	return card
}
