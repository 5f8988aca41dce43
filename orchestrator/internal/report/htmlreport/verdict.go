package htmlreport

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

const inThisFolder = "Run it in the folder of this page, or save the scenario below under that name."

// verdictPage fills in what the frame shows of a run.
func verdictPage(r *result.Result) Page {
	page := Page{
		Kind: "run", Title: r.Scenario, Verdict: report.Verdict(r.Status, r.Passed),
		Cards: []Card{safetyCard(r), livenessCard(r), latencyCard(r)},
		Facts: []string{
			"runtime " + r.Runtime, fmt.Sprintf("seed %d", r.Seed), Count(len(r.Nodes), "honest node"),
			fmt.Sprintf("ran for %.1f s", r.Elapsed),
		},
		Command:     Command("tanglenet", "run", report.ScenarioFile, "--runtime", r.Runtime),
		CommandNote: inThisFolder + " The scenario includes the seed.",
		Builds:      r.Builds, Overrides: r.Overrides,
	}
	if r.Runtime != "sim" {
		page.CommandNote += " Real processes never repeat their timing exactly. With --runtime sim, all runs of it are alike."
	}
	page.Tone, page.Headline = verdict(r)
	if len(r.Conflicts) > 0 {
		page.Cards = append(page.Cards, conflictCard(r))
	}
	for _, p := range r.Problems {
		page.Alerts = append(page.Alerts, "Problem: "+p.Message)
	}
	for _, reason := range r.Overload {
		page.Alerts = append(page.Alerts, "The host was too busy for the timings to be trusted: "+reason)
	}
	for _, warning := range r.Warnings {
		page.Alerts = append(page.Alerts, "Warning: "+warning)
	}
	for _, step := range r.Timeline {
		if step.Injected {
			page.CommandNote += " Steps that were not in the scenario are not repeated."
			break
		}
	}
	if more := len(page.Alerts) - 10; more > 1 {
		page.Alerts = append(page.Alerts[:10], fmt.Sprintf("%d more are in %s.", more, report.ResultFile))
	}
	return page
}

func verdict(r *result.Result) (tone Tone, headline string) {
	if r.Status != result.Completed {
		tone, headline = Caution, "The run did not reach its end, so liveness was not judged."
		switch r.Status {
		case result.Failed:
			tone, headline = Bad, "The infrastructure failed: "+r.Error
		case result.Running:
			headline = fmt.Sprintf("The run is still going, or was killed. This page shows its state at %.1f s.", r.Elapsed)
		}
		if !r.Safety.Holds {
			tone, headline = Bad, "Safety was broken. "+headline
		}
		return tone, headline
	}
	headline = finding("Safety", r.Safety.Holds, r.Safety.Expected) + " "
	if r.Liveness.Checked {
		headline += finding("Liveness", r.Liveness.Holds, r.Liveness.Expected)
	} else {
		headline += "Liveness was not checked, because " + r.Liveness.Reason + "."
	}
	if lost := r.Transactions.Lost; lost > 0 {
		headline += fmt.Sprintf(" A wipe lost %s.", Count(lost, "confirmed transaction"))
	}
	if len(r.Problems) > 0 {
		headline = "The run cannot be trusted: see the problems below. " + headline
	}
	switch {
	case !r.Passed:
		return Bad, headline
	case !r.Safety.Holds || !r.Liveness.Holds || r.Transactions.Lost > 0:
		// Green would hide that something broke.
		return Caution, headline
	}
	return Good, headline
}

func finding(property string, holds bool, expected scenario.Outcome) string {
	switch met := expected.Met(holds); {
	case holds && met:
		return property + " held."
	case holds:
		return property + " held, but the scenario expects it to break."
	case !met:
		return property + " was broken."
	case expected == scenario.Any:
		return property + " was broken, which the scenario allows."
	}
	return property + " was broken, as the scenario expects."
}

func safetyCard(r *result.Result) Card {
	if r.Safety.Holds {
		card := Card{Label: "Safety", Value: "Holds", Tone: Good, Detail: "No money was confirmed as spent twice."}
		if r.Status != result.Completed {
			card.Value, card.Tone = "Holds so far", Caution
			card.Detail = fmt.Sprintf("No money was confirmed as spent twice up to %.1f s. Nothing is known of the time after that.", r.SafeUntil())
		}
		return card
	}
	var first []string
	for _, v := range r.Safety.Violations[:min(1, len(r.Safety.Violations))] {
		for _, side := range v.Sides[:min(2, len(v.Sides))] {
			first = append(first, fmt.Sprintf("%s confirmed %s at %s", side.Node, side.Name, seconds(side.At)))
		}
	}
	detail := "The same money was spent twice: " + strings.Join(first, ", and ") + "."
	return Card{Label: "Safety", Value: "Broken", Tone: Bad, Detail: detail, Anchor: "violations"}
}

func livenessCard(r *result.Result) Card {
	l := r.Liveness
	switch {
	case l.Reason != "":
		detail := fmt.Sprintf("There was nothing to check: %s. %s had been confirmed.", l.Reason, Count(r.Transactions.Confirmed, "transaction"))
		return Card{Label: "Liveness", Value: "Not checked", Tone: Caution, Detail: detail}
	case !l.Checked:
		return Card{Label: "Liveness", Value: "Not checked", Detail: "Only a complete run is judged."}
	case l.Holds:
		detail := fmt.Sprintf("All that had to confirm did: %s on every running node.", Count(r.Transactions.Confirmed, "transaction"))
		if lost := r.Transactions.Lost; lost > 0 {
			return Card{Label: "Liveness", Value: "Holds", Tone: Caution, Detail: fmt.Sprintf("%s Another %d had been confirmed, and were lost in a wipe.", detail, lost)}
		}
		return Card{Label: "Liveness", Value: "Holds", Tone: Good, Detail: detail}
	}
	detail := fmt.Sprintf("%s stayed unconfirmed, and %s undecided.", Count(l.Unconfirmed, "transaction"), Count(l.Undecided, "conflict"))
	return Card{Label: "Liveness", Value: "Broken", Tone: Bad, Detail: detail, Anchor: "liveness"}
}

func latencyCard(r *result.Result) Card {
	card := Card{Label: "Median block confirmation", Value: "None", Detail: "No block was confirmed."}
	if l := r.Latency.Block; l.Count > 0 {
		card.Value = seconds(l.P50)
		card.Detail = fmt.Sprintf("99%% within %s. %d of %d blocks confirmed everywhere.", seconds(l.P99), r.Blocks.Confirmed, r.Blocks.Issued)
	}
	return card
}

func conflictCard(r *result.Result) Card {
	decided, moot, twice, slowest := 0, 0, 0, 0.0
	for _, c := range r.Conflicts {
		switch {
		case c.Broken:
			twice++
		case c.Moot:
			moot++
		case c.ConsensusSeconds != nil:
			decided, slowest = decided+1, max(slowest, *c.ConsensusSeconds)
		}
	}
	card := Card{Label: "Conflicts", Value: fmt.Sprintf("%d of %d agreed", decided, len(r.Conflicts)-moot), Anchor: "conflicts"}
	if card.Detail = "The honest nodes did not settle on one spend."; decided > 0 {
		card.Detail = fmt.Sprintf("The longest consensus time was %s.", seconds(slowest))
	}
	if twice > 0 {
		card.Value, card.Tone = fmt.Sprintf("%d of %d broke safety", twice, len(r.Conflicts)-moot), Bad
		card.Detail = fmt.Sprintf("%d had a winner. No spend wins where more than one was confirmed.", decided)
	}
	if moot > 0 {
		card.Detail += fmt.Sprintf(" Another %d needed no winner.", moot)
	}
	return card
}

func scenarioFacts(s *scenario.Scenario) []string {
	links := fmt.Sprintf("links of %v", s.Links.Delay)
	if s.Zones != nil {
		links = Count(len(s.Zones.Names), "zone")
	}
	facts := []string{links, fmt.Sprintf("%v blocks/s", s.Protocol.Rate), fmt.Sprintf("threshold %v", s.Protocol.Threshold)}
	if rule := s.Protocol.Confirmation; rule != "" && rule != network.Approval {
		facts = append(facts, fmt.Sprintf("rule %s", rule))
	}
	if a := s.Adversary; a != nil {
		facts = append(facts, fmt.Sprintf("adversary %s with %s of the weight", cmp.Or(a.Strategy, a.Plugin), percent(a.Weight.Float64())))
	}
	if s.Protocol.SRRS {
		facts = append(facts, fmt.Sprintf("SRRS every %v", s.Protocol.Epoch))
	}
	return facts
}
