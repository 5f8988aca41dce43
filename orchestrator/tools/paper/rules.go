package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/htmlreport"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/sweep"
)

// rulesScale is the size of the comparison of the confirmation rules.
type rulesScale struct {
	nodes    int
	duration string
	races    int
	// Each hunt is bounded by runs and not by time, so that it can be repeated.
	safetyRuns, livenessRuns int
}

// huntedWeight is the most that a hunt's adversary may have. It is above every rule's bound.
var huntedWeight = scenario.Fraction{Num: 2, Den: 5}

// compareRules has a column for each rule that package confirm lists.
func compareRules(scale rulesScale) experiment {
	return experiment{
		name: "rules", page: "docs/reference/rules.md", compose: scale.compose,
		spec: sweep.Spec{
			Scenario: "paper-confirmation", Sets: []string{"nodes.count=" + strconv.Itoa(scale.nodes), "load.tps=5", "duration=" + scale.duration},
			Vary: []string{bothIssuances, everyRule()}, Seeds: 1,
		},
	}
}

func everyRule() string { return "protocol.confirmation=" + strings.Join(confirm.Names(), ",") }

func (scale rulesScale) compose(ctx context.Context, e experiment, dir string) (string, error) {
	rows := table{{""}}
	for _, rule := range confirm.Names() {
		rows[0] = append(rows[0], "`"+rule+"`")
	}
	speed, err := e.sweepOnce(ctx, filepath.Join(dir, "speed"))
	if err != nil {
		return "", err
	}
	cost, err := costRows(ctx, speed)
	if err != nil {
		return "", err
	}
	e.spec = plainDoubleSpend(scale.races, "n1, n5")
	e.spec.Vary = []string{everyRule()}
	races, err := e.sweepOnce(ctx, filepath.Join(dir, "races"))
	if err != nil {
		return "", err
	}
	forked, undecided := []string{"Honest races that forked"}, []string{"Honest races in which liveness broke"}
	for _, c := range races.Cells {
		forked, undecided = append(forked, outOf(c.SafetyBroken, c.Completed)), append(undecided, outOf(c.LivenessBroken, c.Completed))
	}
	rows = append(append(rows, cost...), forked, undecided)
	commands := []string{htmlreport.Command(speed.Command...), htmlreport.Command(races.Command...)}
	for _, o := range []hunt.Options{{Goal: hunt.Safety, Runs: scale.safetyRuns}, {Goal: hunt.Liveness, Runs: scale.livenessRuns}} {
		row, err := leastWeights(ctx, o)
		if err != nil {
			return "", err
		}
		rows = append(rows, row)
		commands = append(commands, fmt.Sprintf("tanglenet hunt default --set protocol.confirmation=RULE --goal %s --weight %v --minimise weight --runs %d", o.Goal, huntedWeight.Float64(), o.Runs))
	}
	return fmt.Sprintf("%s\n```sh\n%s\n```\n", rows.markdown(), strings.Join(commands, "\n")), nil
}

func (e experiment) sweepOnce(ctx context.Context, dir string) (outcome, error) {
	plans, err := e.plans(ctx)
	if err != nil {
		return outcome{}, err
	}
	return e.play(ctx, plans[0], dir)
}

// costRows shows a sweep of one seed over the issuance and then the rule.
func costRows(ctx context.Context, o outcome) (rows table, _ error) {
	for i, c := range o.Cells {
		if i%len(confirm.Names()) == 0 {
			for _, measure := range []string{"Transaction: median, and 99th percentile", "Blocks per second", "Kilobytes of blocks per second"} {
				rows = append(rows, []string{fmt.Sprintf("%s (`%s`)", measure, c.Values[0])})
			}
		}
		blocks, bytes, err := issuedPerSecond(ctx, filepath.Join(o.dir, c.Runs[0].Folder))
		if err != nil {
			return nil, err
		}
		latency := c.Latency.Transaction
		for k, cell := range []string{seconds(latency.P50) + ", " + seconds(latency.P99), fmt.Sprintf("%.0f", blocks), fmt.Sprintf("%.0f", bytes/1000)} {
			row := &rows[len(rows)-3+k]
			*row = append(*row, cell)
		}
	}
	return rows, nil
}

// issuedPerSecond plays a run back, because a sweep keeps no blocks.
func issuedPerSecond(ctx context.Context, dir string) (blocks, bytes float64, _ error) {
	run, err := playback.Open(dir)
	if err != nil {
		return 0, 0, err
	}
	t, err := run.Trace(ctx, playback.TraceOptions{Keep: func(*trace.Block) bool { return false }})
	if err != nil {
		return 0, 0, err
	}
	duration := run.Result.Duration
	for _, b := range t.Blocks {
		if b.Issued >= 0 && b.Issued <= duration {
			blocks, bytes = blocks+1, bytes+float64(b.Size)
		}
	}
	return blocks / duration, bytes / duration, nil
}

// leastWeights hunts each rule on the default network.
func leastWeights(ctx context.Context, o hunt.Options) (row []string, err error) {
	row = []string{fmt.Sprintf("Least weight at which `hunt` broke %s", o.Goal)}
	o.Weight, o.Minimise = huntedWeight, hunt.Weight
	for _, rule := range confirm.Names() {
		if o.Scenario, err = scenario.Load("default", []string{"protocol.confirmation=" + rule}); err != nil {
			return nil, err
		}
		found, err := hunt.Hunt(ctx, o)
		if err != nil {
			return nil, err
		}
		cell := fmt.Sprintf("none up to %v in %d runs", huntedWeight.Float64(), len(found.Runs))
		if found.Attack != nil {
			cell = strconv.FormatFloat(found.Attack.Weight, 'g', 3, 64)
		}
		fmt.Fprintf(os.Stderr, "rules: %s of %s: %s\n", o.Goal, rule, cell)
		row = append(row, cell)
	}
	return row, nil
}
