package htmlreport

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/plot"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// line is one row of a table of happenings.
type line struct {
	When, Text string
	Tone       Tone
	at         float64
}

// shortList is how many ranges of nodes a sentence names.
const shortList = 8

func stepLines(steps []result.Step, who *roster) (lines []line) {
	for _, step := range steps[:min(len(steps), maxRows)] {
		lines = append(lines, stepLine(step, who))
	}
	if more := len(steps) - len(lines); more > 0 {
		lines = append(lines, line{Text: fmt.Sprintf("%d more steps are in %s.", more, report.ResultFile)})
	}
	return lines
}

var stepSentences = map[scenario.Action]string{
	scenario.DoubleSpend: "The same money is spent through each of %s.",
	scenario.Kill:        "Killed: %s.",
	scenario.Restart:     "Restarted: %s.",
	scenario.Pause:       "Frozen: %s.",
	scenario.Resume:      "Thawed: %s.",
	scenario.Wipe:        "All stored data is erased on %s.",
	scenario.Join:        "Started for the first time: %s.",
}

func stepLine(step result.Step, who *roster) line {
	// Beacon members have no weight, and stay as they are written.
	hosts := func(text string, write func([]int, int) string) string {
		names := strings.Fields(text)
		if nodes := who.find(names); len(nodes) == len(names) && len(nodes) > 0 {
			return write(nodes, shortList)
		}
		return andList(names)
	}
	text := fmt.Sprintf("%s: %s.", step.Action, step.Detail)
	switch step.Action {
	case scenario.Partition:
		groups := strings.Split(step.Detail, "|")
		for i, group := range groups {
			groups[i] = hosts(group, who.weighed)
		}
		text = "The network is split: " + strings.Join(groups, " | ")
		if named := who.find(strings.Fields(step.Detail)); len(named) < who.honest {
			text += " | all others"
		}
		text += "."
	case result.AdversaryNote:
		text = "From the adversary's log: " + step.Detail + "."
	case scenario.Heal:
		// Not all links: an adversary's stay as it has set them.
		text = "The timeline's partition and link faults are healed."
	case scenario.Link:
		text = "A link is changed: " + step.Detail + "."
	case scenario.RollingRestart:
		text = "A rolling restart begins: " + step.Detail + "."
	case scenario.ClockSkew:
		text = "Clocks are set off true time: " + step.Detail + "."
	case scenario.NestedSpend:
		text = "The same money is spent twice, and so is what comes of it: " + step.Detail + "."
		if n := step.Nest; n != nil {
			text += fmt.Sprintf(" It reached depth %d, in %s.", n.Reached, Count(n.Conflicts, "conflict"))
		}
	default:
		if sentence, ok := stepSentences[step.Action]; ok {
			text = fmt.Sprintf(sentence, hosts(step.Detail, who.list))
		}
	}
	if len(step.Notes) > 0 {
		text += " But " + strings.Join(step.Notes, "; ") + "."
	}
	return line{When: seconds(step.Started), Text: text, at: step.Started}
}

const splitSpan = "network split"

// faultSpans returns when each kind of fault was in force, and a line for each
// step that takes no time.
func faultSpans(r *result.Result) (spans []plot.Span) {
	// The adversary's cut and the timeline's faults each end only by their own heal.
	var split, seized, changed bool
	down, paused := map[string]bool{}, map[string]bool{}
	kinds := []plot.Span{
		{Name: splitSpan, Color: plot.Grey}, {Name: "links changed", Color: plot.Nth(4)},
		{Name: "nodes down", Color: plot.Red}, {Name: "nodes frozen", Color: plot.Nth(5)},
	}
	open := make([]bool, len(kinds))
	settle := func(at float64, active ...bool) {
		for i, now := range active {
			if now && !open[i] {
				kinds[i].From = at
			} else if !now && open[i] {
				kinds[i].To = at
				spans = append(spans, kinds[i])
			}
			open[i] = now
		}
	}
	for _, n := range r.Nodes {
		if n.State == result.NodeAbsent {
			down[n.Name] = true
		}
	}
	for _, step := range r.Timeline {
		if step.Action == scenario.Join && !step.Injected {
			for host := range strings.FieldsSeq(step.Detail) {
				down[host] = true
			}
		}
	}
	settle(0, false, false, len(down) > 0)
	for _, step := range r.Timeline {
		mark := func(name string, color plot.Color) {
			spans = append(spans, plot.Span{Name: name, Color: color, From: step.Started, To: step.Started})
		}
		switch step.Action {
		case scenario.Partition:
			split = true
		case scenario.Link:
			changed = true
		case scenario.Heal:
			split, changed = false, false
		case result.AdversaryNote:
			seized = (seized || strings.HasPrefix(step.Detail, cutNote)) && !strings.HasPrefix(step.Detail, healNote)
		case scenario.DoubleSpend, scenario.NestedSpend:
			mark("double spend", plot.Nth(6))
		case scenario.ClockSkew:
			mark("clock set", plot.Nth(3))
		}
		bounced := false
		for host := range strings.FieldsSeq(step.Detail) {
			switch step.Action {
			case scenario.Kill:
				down[host] = true
				delete(paused, host)
			case scenario.Restart:
				bounced = bounced || !down[host]
				delete(down, host)
				delete(paused, host)
			case scenario.Join:
				delete(down, host)
			case scenario.Wipe:
				bounced = true
				delete(paused, host)
			case scenario.Pause:
				if !down[host] {
					paused[host] = true
				}
			case scenario.Resume:
				delete(paused, host)
			}
		}
		if bounced {
			mark("restart or wipe", plot.Red)
		}
		settle(step.Started, split || seized, changed, len(down) > 0, len(paused) > 0)
	}
	settle(r.Elapsed, make([]bool, len(kinds))...)
	slices.SortStableFunc(spans, func(a, b plot.Span) int { return cmp.Compare(a.From, b.From) })
	return spans
}
