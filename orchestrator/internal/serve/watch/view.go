package watch

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// A View has at most shownSteps steps, and shownRemarks each of violations, problems and warnings.
const shownSteps, shownRemarks = 100, 5

// Layout is what never changes. Hosts are referred to by their index in Hosts.
type Layout struct {
	Scenario string `json:"scenario"`
	// Description is of the scenario before its Overrides.
	Description string   `json:"description"`
	Overrides   []string `json:"overrides,omitempty"`
	// Hosts has the Honest nodes, the adversary's up to Nodes, and the beacon's members.
	Hosts  []string `json:"hosts"`
	Honest int      `json:"honest"`
	Nodes  int      `json:"nodes"`
	// Adversary is set if there is one. A heal step does not lift its link conditions.
	Adversary bool `json:"adversary"`
	// Shares has each node's share of the weight.
	Shares    []float64 `json:"shares"`
	Threshold float64   `json:"threshold"`
	// Rule names the confirmation rule, and Confirms says what it takes.
	Rule     string `json:"rule"`
	Confirms string `json:"confirms"`
	// Edges joins the nodes that are neighbours.
	Edges [][2]int `json:"edges"`
}

// Layout describes the plan.
func (w *Watcher) Layout() Layout {
	p := w.plan
	l := Layout{
		Scenario: p.Scenario.Name, Hosts: p.AllNames(), Honest: p.Honest, Nodes: len(p.Hosts), Edges: [][2]int{},
		Adversary: p.Scenario.Adversary != nil, Description: p.Scenario.Description, Overrides: p.Stored().Overrides,
		Threshold: float64(p.Network.Threshold.Numerator) / float64(p.Network.Threshold.Denominator),
	}
	l.Rule = cmp.Or(p.Network.Confirmation, network.Approval)
	l.Confirms = result.DescribeRule(l.Rule, fmt.Sprintf("%.3g%%", 100*l.Threshold))
	for _, weight := range p.Network.Weights {
		l.Shares = append(l.Shares, w.share(weight))
	}
	for _, c := range p.Links {
		if c.From < c.To {
			l.Edges = append(l.Edges, [2]int{c.From, c.To})
		}
	}
	return l
}

// View is the testnet now. Times are seconds from the scenario's start.
type View struct {
	Now float64 `json:"now"`
	// Age is how far the verdict lags behind Now.
	Age     float64 `json:"age"`
	Runtime string  `json:"runtime"`

	Safe       bool               `json:"safe"`
	Violations []result.Violation `json:"violations"`
	// Problems are reasons to distrust the verdict, and Warnings reasons to distrust the timings or the steps.
	Problems []result.Problem `json:"problems"`
	Warnings []string         `json:"warnings"`

	// Stall is nil while every running honest node confirms blocks.
	Stall *Stall `json:"stall,omitempty"`

	States []result.State `json:"states"`
	Faults []Fault        `json:"faults"`
	// Sides groups the running honest nodes that can reach each other.
	Sides [][]int `json:"sides"`

	Blocks        []Block       `json:"blocks"`
	Conflicts     []Conflict    `json:"conflicts"`
	ConflictCount int           `json:"conflict_count"`
	Samples       []Sample      `json:"samples"`
	Steps         []result.Step `json:"steps"`
	Totals        Totals        `json:"totals"`

	// Coins has, for the nodes with a Curve, the X that each used: the threshold where
	// it had no value from the beacon, and 0 while it had no coin.
	Coins map[int][]Point `json:"coins"`
}

// Totals is the whole run so far, as `tanglenet status` tells it.
type Totals struct {
	Blocks       result.Blocks       `json:"blocks"`
	Transactions result.Transactions `json:"transactions"`
	Latency      result.Latency      `json:"block_latency"`
}

// View returns a snapshot that later events do not change, or nil before the run has begun.
func (w *Watcher) View() *View {
	w.mu.Lock()
	defer w.mu.Unlock()
	r := w.result
	if r == nil {
		return nil
	}
	w.viewed = time.Now()
	v := &View{
		Now: w.now(), Age: time.Since(w.published).Seconds() + w.lag, Runtime: r.Runtime,
		Safe: r.Safety.Holds, Violations: last(r.Safety.Violations, shownRemarks),
		Problems: last(r.Problems, shownRemarks), Warnings: slices.Clone(last(r.Warnings, shownRemarks)),
		Stall: w.condition.Stall, States: w.states, Faults: w.faults, Sides: w.sides,
		Blocks: w.viewBlocks(), Conflicts: w.viewConflicts(), ConflictCount: len(r.Conflicts),
		Samples: slices.Clone(w.pace.samples), Steps: last(r.Timeline, shownSteps),
		Totals: Totals{r.Blocks, r.Transactions, r.Latency.Block},
	}
	for _, reason := range r.Overload {
		v.Warnings = append(v.Warnings, "the host was too busy for the timings to be trusted: "+reason)
	}
	v.Coins = w.viewCoins(v.Conflicts)
	return v
}
