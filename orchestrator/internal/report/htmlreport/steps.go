package htmlreport

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// line is one row of a table of events.
type line struct {
	When, Text string
	Tone       Tone
	at         float64
}

// shortList is how many ranges of nodes a sentence names.
const shortList = 8

func stepLines(steps []result.Step, table *nodeTable) (lines []line) {
	for _, step := range steps[:min(len(steps), maxRows)] {
		lines = append(lines, stepLine(step, table))
	}
	if more := len(steps) - len(lines); more > 0 {
		lines = append(lines, line{Text: fmt.Sprintf("%d more steps are in %s.", more, report.ResultFile)})
	}
	return lines
}

// stepSentences has the steps whose sentence needs only their nodes.
var stepSentences = map[timeline.Action]string{
	timeline.DoubleSpend: "The same money is spent through each of %s.",
	timeline.Kill:        "Killed: %s.",
	timeline.Restart:     "Restarted: %s.",
	timeline.Pause:       "Frozen: %s.",
	timeline.Resume:      "Thawed: %s.",
	timeline.Wipe:        "All stored data is erased on %s.",
	timeline.Join:        "Started for the first time: %s.",
}

func stepLine(step result.Step, table *nodeTable) line {
	// A list with a beacon member is written out by name, since members have no weight.
	hosts := func(names []string, write func([]int, int) string) string {
		if nodes := table.find(names); len(nodes) == len(names) && len(nodes) > 0 {
			return write(nodes, shortList)
		}
		return andList(names)
	}
	text := fmt.Sprintf("%s: %s.", step.Action, step.Detail)
	switch step.Action {
	case timeline.Partition:
		groups := make([]string, len(step.Groups))
		for i, group := range step.Groups {
			groups[i] = hosts(group, table.listWithWeight)
		}
		text = "The network is split: " + strings.Join(groups, " | ")
		if named := table.find(slices.Concat(step.Groups...)); len(named) < table.honest {
			text += " | all others"
		}
		text += "."
	case result.AdversaryNote:
		text = "From the adversary's log: " + step.Detail + "."
	case timeline.Heal:
		// A heal does not lift the adversary's link conditions.
		text = "The timeline's partition and link faults are healed."
	case timeline.Link:
		if text = "A link is changed: " + step.Detail + "."; len(step.Groups) > 0 {
			text = "Links are changed: " + step.Detail + "."
		}
	case timeline.Vote:
		if v := step.Vote; v != nil && len(step.Groups) == 1 {
			text = fmt.Sprintf("A vote for %s by %s is shown to %s.", result.Label(v.Name, v.Spend), hosts(step.Nodes, table.list), hosts(step.Groups[0], table.list))
		}
	case timeline.RollingRestart:
		text = "A rolling restart begins: " + step.Detail + "."
	case timeline.ClockSkew:
		text = "Clocks are set off true time: " + step.Detail + "."
	case timeline.NestedSpend:
		text = "The same money is spent twice, and so is what comes of it: " + step.Detail + "."
		if n := step.Nest; n != nil {
			text += fmt.Sprintf(" It reached depth %d, in %s.", n.Reached, Count(n.Conflicts, "conflict"))
		}
	default:
		if sentence, ok := stepSentences[step.Action]; ok {
			text = fmt.Sprintf(sentence, hosts(step.Nodes, table.list))
		}
	}
	if spends := report.SpendList(step); spends != "" {
		text += " The spends are " + spends + "."
	}
	if w := step.Waited; w != nil {
		text += fmt.Sprintf(" The step waited until %s, at %s.", w.Detail, seconds(w.Ended))
	}
	if len(step.Notes) > 0 {
		text += " But " + strings.Join(step.Notes, "; ") + "."
	}
	return line{When: seconds(step.Started), Text: text, at: step.Started}
}
