package huntreport

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"

	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt"
)

// Format and Version identify hunt.json.
const (
	Format  = "tanglenet-hunt"
	Version = 1
)

// Result is hunt.json. If only a number of runs bounds the hunt, then nothing in it but
// Elapsed depends on the machine.
type Result struct {
	Format  string        `json:"format"`
	Version int           `json:"version"`
	Status  result.Status `json:"status"`
	Error   string        `json:"error,omitempty"`

	Found bool `json:"found"`
	// Runs counts the simulated runs of the search.
	Runs int `json:"runs"`
	// Weight is the adversary's share in the attack, and nil if none was found.
	Weight *float64 `json:"weight"`
	// Closest is the highest nearness of any run, and so 1 if an attack was found.
	Closest float64 `json:"closest"`

	// End is why the search ended, and is empty until it has.
	End     hunt.End `json:"end"`
	Elapsed float64  `json:"elapsed_s"`
	// Checks, Forecasts and States are those of hunt.Outcome.
	Checks    int `json:"checks"`
	Forecasts int `json:"forecasts"`
	States    int `json:"states"`
	// Unshrunk says that the budget ran out while the attack was being shrunk.
	Unshrunk bool `json:"unshrunk"`

	// Command repeats the hunt, from the folder in which it was started.
	Command     []string       `json:"command"`
	Builds      []result.Build `json:"builds"`
	Search      Search         `json:"search"`
	Attack      *Attack        `json:"attack"`
	NearestMiss *Attack        `json:"nearest_miss"`
	History     []Run          `json:"history"`
}

// Search is what a hunt was allowed to try. A bound that does not apply is zero.
type Search struct {
	Scenario      string       `json:"scenario"`
	Overrides     []string     `json:"overrides,omitempty"`
	Seed          uint64       `json:"seed"`
	Nodes         int          `json:"nodes"`
	Topology      string       `json:"topology"`
	Confirmation  string       `json:"confirmation"`
	Threshold     float64      `json:"threshold"`
	SRRS          bool         `json:"srrs"`
	Goal          hunt.Goal    `json:"goal"`
	Hold          float64      `json:"hold_s"`
	Powers        []hunt.Power `json:"powers"`
	MaxWeight     float64      `json:"max_weight"`
	MaxDelay      float64      `json:"max_delay_s"`
	MaxPartitions int          `json:"max_partitions"`
	Minimise      hunt.Measure `json:"minimise"`
	MaxRuns       int          `json:"max_runs"`
	Budget        float64      `json:"budget_s"`
}

// Run is a hunt.Run, whose Score is called its nearness here.
type Run struct {
	Broken   bool    `json:"broken"`
	Nearness float64 `json:"nearness"`
	Weight   float64 `json:"weight"`
	Outage   float64 `json:"outage_s"`
	Steps    int     `json:"steps"`
}

// Attack is a hunt.Attack.
type Attack struct {
	Number int `json:"run"`
	Run
	Peaks     [2]float64 `json:"peaks"`
	Open      float64    `json:"open_s"`
	Trials    int        `json:"trials"`
	Successes int        `json:"successes"`
	Scenario  string     `json:"scenario_yaml"`

	// source tells whether the search has replaced the attack since.
	source *hunt.Attack
}

// newResult describes a hunt with resolved options, before its first run.
func newResult(o hunt.Options, command []string) *Result {
	s := o.Scenario
	r := &Result{
		Format: Format, Version: Version, Status: result.Running, Command: command,
		Builds: []result.Build{result.OwnBuild()}, History: []Run{},
		Search: Search{
			Scenario: s.Name, Overrides: s.Overrides, Seed: s.Seed, Nodes: s.Nodes.Count, Topology: string(s.Topology.Kind),
			Confirmation: cmp.Or(s.Protocol.Confirmation, network.Approval), Threshold: s.Protocol.Threshold.Float64(), SRRS: s.Protocol.SRRS,
			Goal: o.Goal, Hold: o.Hold.Seconds(), Powers: o.Powers, MaxWeight: o.Weight.Float64(), MaxDelay: o.MaxDelay.Seconds(),
			MaxPartitions: o.MaxPartitions, Minimise: o.Minimise, MaxRuns: o.Runs, Budget: o.Budget.Seconds(),
		},
	}
	if o.Runs == 0 && o.Budget == 0 {
		r.Search.Budget = hunt.DefaultBudget.Seconds()
	}
	return r
}

// update takes in what the search has done since the last call.
func (r *Result) update(o *hunt.Outcome) {
	for _, run := range o.Runs[len(r.History):] {
		r.History = append(r.History, newRun(run))
	}
	r.Runs, r.End, r.Elapsed = len(o.Runs), o.End, result.Seconds(o.Elapsed)
	r.Checks, r.Forecasts, r.States, r.Unshrunk = o.Checks, o.Forecasts, o.States, o.Unshrunk
	r.Attack, r.NearestMiss = r.Attack.updated(o.Attack), r.NearestMiss.updated(o.Closest)
	r.Found, r.Weight, r.Closest = r.Attack != nil, nil, 0
	if r.Found {
		r.Weight, r.Closest = &r.Attack.Weight, 1
	} else if r.NearestMiss != nil {
		r.Closest = r.NearestMiss.Nearness
	}
}

func newRun(run hunt.Run) Run {
	return Run{Broken: run.Broken, Nearness: run.Score, Weight: run.Weight, Outage: run.Outage.Seconds(), Steps: run.Steps}
}

// updated returns a itself if it still describes the source.
func (a *Attack) updated(source *hunt.Attack) *Attack {
	if source == nil {
		return nil
	}
	if a != nil && a.source == source && a.Trials == source.Trials {
		return a
	}
	return &Attack{
		Number: source.Number, Run: newRun(source.Run), Peaks: source.Peaks, Open: source.Open.Seconds(),
		Trials: source.Trials, Successes: source.Successes, Scenario: string(source.Scenario.ShortYAML()), source: source,
	}
}

// Read loads the result in a hunt's folder.
func Read(dir string) (*Result, error) {
	path := filepath.Join(dir, ResultFile)
	var r Result
	if err := report.ReadJSON(path, "a hunt's result", &r); err != nil {
		return nil, err
	}
	if r.Format != Format || r.Version != Version {
		return nil, fmt.Errorf("%s is not a hunt's result of version %d", path, Version)
	}
	if r.Found != (r.Attack != nil) || r.Runs != len(r.History) {
		return nil, fmt.Errorf("%s is damaged: its totals do not match its attack and its history; restore it, or hunt again", path)
	}
	return &r, nil
}

// WriteJSON writes the result as hunt.json holds it.
func (r *Result) WriteJSON(w io.Writer) error { return report.EncodeJSON(w, r) }
