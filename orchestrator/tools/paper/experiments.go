package main

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/plot"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/sweep"
)

// experiments is all that `make paper` draws. To add one, list it here and mark
// its place in the page.
var experiments = []experiment{
	{
		name: "zipf",
		spec: sweep.Spec{Scenario: "paper-confirmation", Vary: []string{"nodes.zipf=0,0.3,0.6,0.9,1.2,1.5,2"}, Seeds: 5},
		show: confirmation("confirmation-by-zipf", "Confirmation time by Zipf parameter (100 nodes)", "Zipf parameter s"),
	},
	{
		name: "size",
		spec: sweep.Spec{Scenario: "paper-confirmation", Sets: []string{"nodes.zipf=0.9"}, Vary: []string{"nodes.count=10,30,100,300,1000"}, Seeds: 3},
		show: confirmation("confirmation-by-size", "Confirmation time by network size (s = 0.9)", "Nodes"),
	},
	{
		name: "size-fast",
		spec: sweep.Spec{
			Scenario: "paper-confirmation", Sets: []string{"nodes.zipf=0.9", "nodes.count=1000", "duration=15s"},
			Vary: []string{"protocol.rate=200,300"}, Seeds: 1,
		},
		show: confirmation("", "", "Blocks per second"),
	},
	{
		name: "witness-weight",
		spec: sweep.Spec{Scenario: "paper-witness-weight", Vary: []string{"nodes.count=100,300", "nodes.zipf=0,0.6,1.2"}, Seeds: 1},
		show: witnessWeight,
	},
	{name: "bait", spec: baitAndSwitch("false"), show: consensus("consensus-without-srrs", "Consensus time under bait-and-switch, without SRRS")},
	{name: "bait-srrs", spec: baitAndSwitch("true"), show: consensus("consensus-with-srrs", "Consensus time under bait-and-switch, with SRRS")},
	{
		name: "safety",
		spec: sweep.Spec{
			Scenario: "safety-split", Sets: append([]string{"nodes.count=100", "topology={degree: 8}", "duration=20s"}, anyOutcome...),
			Vary: []string{"adversary.weight=0.15,0.16,0.17,0.18"}, Seeds: 3,
		},
		show: consensus("", ""),
	},
	{name: "zero-weight", show: forks, spec: sweep.Spec{Scenario: "zero-weight", Sets: anyOutcome, Vary: []string{bothSRRS}, Seeds: 10}},
	{name: "forks-default", show: forks, spec: plainDoubleSpend(400, "n1, n5")},
	{name: "forks-ring", show: forks, spec: plainDoubleSpend(200, "n1, n4", "nodes.count=6", "topology={kind: ring}", "links.delay=80ms")},
	{
		name: "eager", show: speedAndCost,
		spec: sweep.Spec{Scenario: "paper-confirmation", Sets: []string{"load.tps=5", "duration=10s"}, Vary: []string{bothIssuances}, Seeds: 3},
	},
	{
		name: "eager-race", show: race,
		spec: sweep.Spec{
			Scenario: "paper-confirmation", Vary: []string{bothIssuances}, Seeds: 40,
			Sets: append([]string{"load.tps=0", "duration=1s", "grace=10s", "timeline=[{at: 1s, double_spend: [n1, n51]}]"}, anyOutcome...),
		},
	},
	{
		name: "eager-attacks", show: attacks,
		scenarios: []string{"safety-split", "bait-and-switch-small", "metastability-1", "metastability-2", "equivocate", "silent", "lazy-tips", "spam"},
		spec:      sweep.Spec{Sets: anyOutcome, Vary: []string{bothIssuances, bothSRRS}, Seeds: 5},
	},
	{name: "eager-bait", show: attacks, spec: eagerBait("bait-and-switch", 3, "load.tps=0", "duration=5s")},
	{name: "eager-bait-early", show: attacks, spec: eagerBait("bait-and-switch", 2, "load.tps=0", "duration=5s", "adversary.options.trigger=0")},
	{name: "eager-bait-narrow", show: attacks, spec: eagerBait("bait-and-switch-small", 20, "adversary.options.peers=3")},
	compareRules(rulesScale{nodes: 100, duration: "10s", races: 1000, safetyRuns: 300, livenessRuns: 60}),
}

func seconds(s float64) string { return fmt.Sprintf("%.2f s", s) }

// estimates returns the paper's estimates for each of a cell's runs.
func (o outcome) estimates(c sweep.Cell) (all []*result.Estimates, err error) {
	for _, run := range c.Runs {
		r, err := report.Read(filepath.Join(o.dir, run.Folder))
		if err != nil {
			return nil, err
		}
		if e := r.Estimates; e == nil || len(e.WitnessWeight) == 0 ||
			slices.Contains([]*float64{e.Tips.Paper, e.Tips.Measured, e.Confirmation.Paper, e.Confirmation.Measured}, nil) {
			return nil, fmt.Errorf("%s lacks the paper's estimates", run.Folder)
		}
		all = append(all, r.Estimates)
	}
	return all, nil
}

// confirmation shows block confirmation times along one axis. Without a name it
// shows only the table.
func confirmation(name, title, axis string) func(outcome) ([]figure, table, error) {
	return func(o outcome) ([]figure, table, error) {
		rows := table{{axis, "Median from issue", "Median from solid", "99th percentile from solid", "Mean from solid", "Paper's bound", "Tips", "Paper's tips"}}
		for _, c := range o.Cells {
			all, err := o.estimates(c)
			if err != nil {
				return nil, nil, err
			}
			var mean [4]float64
			for _, e := range all {
				for i, value := range []*float64{e.Confirmation.Measured, e.Confirmation.Paper, e.Tips.Measured, e.Tips.Paper} {
					mean[i] += *value / float64(len(all))
				}
			}
			solid := c.Latency.BlockFromSolid
			rows = append(rows, []string{
				c.Values[0], seconds(c.Latency.Block.P50), seconds(solid.P50), seconds(solid.P99),
				seconds(mean[0]), seconds(mean[1]), fmt.Sprintf("%.1f", mean[2]), fmt.Sprintf("%.1f", mean[3]),
			})
		}
		if name == "" {
			return nil, rows, nil
		}
		chart := o.Boxes(sweep.BlockFromSolid)
		chart.Groups = append(chart.Groups, o.Boxes(sweep.BlockLatency).Groups...)
		chart.Groups[0].Name, chart.Groups[1].Name = "from solid (the paper's time to confirmation)", "from issue"
		chart.Title, chart.XLabel, chart.YLabel = title, axis, "Time to confirm a block (s)"
		return []figure{{name, title, chart.SVG()}}, rows, nil
	}
}

// witnessWeight draws a figure for each network size, with a colour for each Zipf parameter.
func witnessWeight(o outcome) (figures []figure, rows table, err error) {
	const threshold = 2.0 / 3
	rows = table{{"Nodes", "Zipf s", "Bound reaches 2/3", "Omniscient observer", "As nodes see it"}}
	for cells := range slices.Chunk(o.Cells, len(o.Axes[1].Values)) {
		nodes := cells[0].Values[0]
		chart := plot.Lines{
			Title: "Growth of Witness Weight (" + nodes + " nodes, 1,000 blocks/s)",
			X:     plot.Axis{Label: "Age of the block (s)"}, Y: plot.Axis{Label: "Mean Witness Weight", Max: 1.02},
			Series: []plot.Series{
				{Name: "paper's bound", Color: plot.Ink, Style: plot.Dashed},
				{Name: "omniscient observer", Color: plot.Ink},
				{Name: "as nodes see it", Color: plot.Ink, Style: plot.Thin},
			},
		}
		for i, c := range cells {
			all, err := o.estimates(c)
			if err != nil {
				return nil, nil, err
			}
			var bound, omniscient, seen []plot.Point
			for _, g := range all[0].WitnessWeight {
				bound, omniscient = append(bound, plot.Point{X: g.Age, Y: g.Bound}), append(omniscient, plot.Point{X: g.Age, Y: g.Omniscient})
				if g.Seen != nil {
					seen = append(seen, plot.Point{X: g.Age, Y: *g.Seen})
				}
			}
			chart.X.Max = max(chart.X.Max, bound[len(bound)-1].X)
			chart.Series = append(chart.Series,
				plot.Series{Color: plot.Nth(i), Style: plot.Dashed, Points: bound},
				plot.Series{Color: plot.Nth(i), Style: plot.Thin, Points: seen},
				plot.Series{Color: plot.Nth(i), Name: "s = " + c.Values[1], Points: omniscient})
			rows = append(rows, []string{nodes, c.Values[1], crossing(bound, threshold), crossing(omniscient, threshold), crossing(seen, threshold)})
		}
		figures = append(figures, figure{"witness-weight-" + nodes, chart.Title, chart.SVG()})
	}
	return figures, rows, nil
}

// crossing interpolates the age at which a rising curve reaches a level.
func crossing(curve []plot.Point, level float64) string {
	var last plot.Point
	for _, p := range curve {
		if p.Y >= level {
			return seconds(last.X + (p.X-last.X)*(level-last.Y)/(p.Y-last.Y))
		}
		last = p
	}
	return "over " + seconds(last.X)
}
