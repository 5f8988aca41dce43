package main

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/sweep"
)

const (
	bothIssuances = "protocol.issuance=poisson,eager"
	bothSRRS      = "protocol.srrs=false,true"
)

func eagerBait(name string, seeds int, sets ...string) sweep.Spec {
	return sweep.Spec{Scenario: name, Sets: append(sets, anyOutcome...), Vary: []string{bothIssuances, bothSRRS}, Seeds: seeds}
}

// speedAndCost shows each issuance mode, followed by the lower bound on latency for the
// same graphs.
func speedAndCost(o outcome) ([]figure, table, error) {
	rows := table{{"Issuance", "Transaction: median", "99th percentile", "Transactions confirmed", "Blocks per second", "Block: median", "99th percentile"}}
	for _, c := range o.Cells {
		var accepted, confirmed int
		var duration float64
		for _, run := range c.Runs {
			r, err := report.Read(filepath.Join(o.dir, run.Folder))
			if err != nil {
				return nil, nil, err
			}
			accepted, confirmed, duration = accepted+r.Transactions.Accepted, confirmed+r.Transactions.Confirmed, duration+r.Duration
		}
		l := c.Latency
		rows = append(rows, []string{
			c.Values[0], seconds(l.Transaction.P50), seconds(l.Transaction.P99), outOf(confirmed, accepted),
			fmt.Sprintf("%.0f", float64(c.Blocks.Issued)/duration), seconds(l.Block.P50), seconds(l.Block.P99),
		})
	}
	var all []float64
	for _, run := range o.Cells[0].Runs {
		s, err := scenario.Load(filepath.Join(o.dir, run.Folder, report.ScenarioFile), nil)
		if err != nil {
			return nil, nil, err
		}
		times, err := floors(s)
		if err != nil {
			return nil, nil, err
		}
		all = append(all, times...)
	}
	slices.Sort(all)
	return nil, append(rows, []string{"floor", seconds(all[len(all)/2]), seconds(all[len(all)*99/100]), "", "", "", ""}), nil
}

// floors returns a lower bound on the confirmation time for each origin and each
// observer. The transaction must reach nodes that hold the threshold weight, and their
// votes must then reach the observer.
func floors(s *scenario.Scenario) (times []float64, err error) {
	p, err := plan.New(s)
	if err != nil {
		return nil, err
	}
	delay := shortestDelays(p)
	voters := make([]int, p.Honest)
	for i := range voters {
		voters[i] = i
	}
	for origin := range p.Honest {
		for observer := range p.Honest {
			arrival := func(voter int) float64 { return delay[origin][voter] + delay[voter][observer] }
			slices.SortFunc(voters, func(a, b int) int { return cmp.Compare(arrival(a), arrival(b)) })
			var weight uint64
			for _, voter := range voters {
				if weight += p.Network.Weights[voter]; weight >= p.Network.Quorum {
					times = append(times, arrival(voter))
					break
				}
			}
		}
	}
	return times, nil
}

// shortestDelays returns the shortest path's delay between each two honest nodes, in
// seconds.
func shortestDelays(p *plan.Plan) [][]float64 {
	delay := make([][]float64, p.Honest)
	for i := range delay {
		delay[i] = slices.Repeat([]float64{math.Inf(1)}, p.Honest)
		delay[i][i] = 0
	}
	for _, l := range p.Links {
		if max(l.From, l.To) < p.Honest {
			delay[l.From][l.To] = l.Delay.Seconds()
		}
	}
	for via := range delay {
		for from := range delay {
			for to := range delay {
				delay[from][to] = min(delay[from][to], delay[from][via]+delay[via][to])
			}
		}
	}
	return delay
}

func race(o outcome) ([]figure, table, error) {
	rows := table{{"Issuance", "Safety broken", "Decided", "Median consensus time"}}
	for _, c := range o.Cells {
		rows = append(rows, []string{c.Values[0], outOf(c.SafetyBroken, c.Completed), outOf(c.Consensus.Decided, c.Completed), medianConsensus(c)})
	}
	return nil, rows, nil
}

// attacks shows a sweep over issuance and then SRRS, with a row for each issuance.
func attacks(o outcome) ([]figure, table, error) {
	rows := table{{"Scenario", "Issuance", "Safety broken", "Liveness broken", "Median consensus time", "Median transaction"}}
	name := "`" + o.Scenario + "`"
	for pair := range slices.Chunk(o.Cells, 2) {
		both := func(of func(sweep.Cell) string) string {
			without, with := of(pair[0]), of(pair[1])
			if without == with {
				return without
			}
			return without + " / " + with
		}
		rows = append(rows, []string{
			name, pair[0].Values[0],
			both(func(c sweep.Cell) string { return outOf(c.SafetyBroken, c.Completed) }),
			both(func(c sweep.Cell) string { return outOf(c.LivenessBroken, c.Completed) }),
			both(medianConsensus),
			both(func(c sweep.Cell) string {
				if c.Latency.Transaction.Count == 0 {
					return "none"
				}
				return seconds(c.Latency.Transaction.P50)
			}),
		})
		name = ""
	}
	return nil, rows, nil
}
