package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt"
)

// guidanceNetworks are settings for the default scenario.
var guidanceNetworks = []string{
	"nodes.count=8",
	"nodes.count=12",
	"nodes.count=21",
	"nodes.count=7 topology.kind=complete",
	"nodes.count=10 topology.kind=ring",
	"nodes.count=9 topology.kind=star",
	"nodes.weights=[9,7,5,4,3,3,2,1,1]",
	"nodes.count=15 nodes.zipf=0.9 " + threeZones,
	"nodes.count=12 protocol.threshold=3/4",
	"nodes.count=10 protocol.threshold=3/5 protocol.srrs=false",
	"nodes.count=12 protocol.issuance=eager",
	"nodes.count=12 protocol.confirmation=margin",
}

// guidanceRuns is where a search is given up. It then counts as if that run had found an
// attack, which can only flatter it.
const guidanceRuns = 150

// compareGuidance measures the runs and the time to the first find, beside random search.
func compareGuidance(guidance hunt.Guidance, goal target) func(*lab) error {
	return func(l *lab) error {
		var runs, seconds [2]float64
		var givenUp [2]int
		for i, g := range []hunt.Guidance{guidance, hunt.Random} {
			var err error
			if runs[i], seconds[i], givenUp[i], err = l.firstFinds(g); err != nil {
				return err
			}
		}
		what := fmt.Sprintf("hunt (%s) against random search: ", guidance)
		l.add(row{what + "median to the first find", runs[0], runs[1], "runs", goal})
		l.add(row{what + "the same in time", seconds[0], seconds[1], "s", target{}})
		l.add(row{what + fmt.Sprint("given up after ", guidanceRuns, " runs"), float64(givenUp[0]), float64(givenUp[1]), "hunts", target{}})
		return nil
	}
}

// firstFinds returns the medians over all networks and seeds.
func (l *lab) firstFinds(guidance hunt.Guidance) (runs, seconds float64, givenUp int, err error) {
	seeds, err := huntSeeds(3)
	if err != nil {
		return 0, 0, 0, err
	}
	var counts, times []float64
	for _, settings := range guidanceNetworks {
		var line []string
		for seed := 1; seed <= seeds; seed++ {
			s, err := scenario.Load("default", append(strings.Fields(settings), fmt.Sprint("seed=", seed)))
			if err != nil {
				return 0, 0, 0, err
			}
			o, err := hunt.Hunt(l.ctx, hunt.Options{Scenario: s, Guidance: guidance, Runs: guidanceRuns, FirstFind: true})
			if err != nil {
				return 0, 0, 0, err
			}
			counts, times, line = append(counts, float64(len(o.Runs))), append(times, o.Elapsed.Seconds()), append(line, fmt.Sprint(len(o.Runs)))
			if o.Attack == nil {
				givenUp++
				line[len(line)-1] += "+"
			}
		}
		fmt.Fprintf(os.Stderr, "%s: %s runs on %s\n", guidance, strings.Join(line, ", "), settings)
	}
	return median(counts), median(times), givenUp, nil
}

var (
	huntGuided   = compareGuidance(hunt.Guided, ratioWithin(0, 0.1, "at most 0.1"))
	huntRunsOnly = compareGuidance(hunt.RunsOnly, target{})
)
