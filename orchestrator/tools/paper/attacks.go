package main

import (
	"fmt"
	"path/filepath"

	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/sweep"
)

// anyOutcome lets every run pass, for experiments that measure how often safety or
// liveness breaks.
var anyOutcome = []string{"expect.safety=any", "expect.liveness=any"}

func baitAndSwitch(srrs string) sweep.Spec {
	return sweep.Spec{
		Scenario: "bait-and-switch", Sets: append([]string{"protocol.srrs=" + srrs}, anyOutcome...),
		Vary: []string{"adversary.weight=0.05,0.1,0.2,0.25,0.3"}, Seeds: 10,
	}
}

// consensus shows how an attack fares by the adversary's weight. Without a name
// it shows only the table.
func consensus(name, title string) func(outcome) ([]figure, table, error) {
	return func(o outcome) ([]figure, table, error) {
		rows := table{{"Adversary's weight", "Safety broken", "Decided", "Median consensus time", "Honest transactions confirmed"}}
		for _, c := range o.Cells {
			var accepted, confirmed int
			for _, run := range c.Runs {
				r, err := report.Read(filepath.Join(o.dir, run.Folder))
				if err != nil {
					return nil, nil, err
				}
				accepted, confirmed = accepted+r.Transactions.Accepted, confirmed+r.Transactions.Confirmed
			}
			rows = append(rows, []string{c.Values[0], outOf(c.SafetyBroken, c.Completed), outOf(c.Consensus.Decided, c.Completed), medianConsensus(c), outOf(confirmed, accepted)})
		}
		if name == "" {
			return nil, rows, nil
		}
		chart := o.Boxes(sweep.ConsensusTime)
		chart.Title, chart.XLabel, chart.YLabel = title, "Adversary's weight", "Consensus time (s)"
		return []figure{{name, title, chart.SVG()}}, rows, nil
	}
}

func medianConsensus(c sweep.Cell) string {
	switch {
	case c.Consensus.P50 != nil:
		return seconds(*c.Consensus.P50)
	case c.Consensus.Undecided > 0:
		return "undecided"
	case c.SafetyBroken > 0:
		return "no winner"
	}
	return "no conflict"
}

func outOf(some, all int) string { return fmt.Sprintf("%d of %d", some, all) }
