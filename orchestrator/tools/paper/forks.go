package main

import "github.com/tanglenet/tanglenet/orchestrator/internal/study/sweep"

// plainDoubleSpend spends one output through two nodes at once, on the default network
// as the settings change it, with no fault.
func plainDoubleSpend(seeds int, nodes string, sets ...string) sweep.Spec {
	sets = append(sets, "duration=2s", "timeline=[{at: 1s, double_spend: ["+nodes+"]}]")
	return sweep.Spec{Scenario: "default", Sets: append(sets, anyOutcome...), Vary: []string{bothSRRS}, Seeds: seeds}
}

// forks shows how often safety broke, with and without SRRS.
func forks(o outcome) ([]figure, table, error) {
	rows := table{{"SRRS", "Safety broken", "Liveness broken"}}
	for _, c := range o.Cells {
		rows = append(rows, []string{c.Values[0], outOf(c.SafetyBroken, c.Completed), outOf(c.LivenessBroken, c.Completed)})
	}
	return nil, rows, nil
}
