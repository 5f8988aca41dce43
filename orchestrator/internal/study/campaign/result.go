package campaign

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/atomicfile"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign/scale"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// Format and Version mark a ResultFile. Fields may be added within a version.
const (
	Format      = "tanglenet-chaos"
	Version     = 1
	ResultFile  = "chaos.json"
	summaryFile = "summary.md"
)

// Result is chaos.json.
type Result struct {
	Format  string        `json:"format"`
	Version int           `json:"version"`
	Status  result.Status `json:"status"`
	Error   string        `json:"error,omitempty"`
	Passed  bool          `json:"passed"`
	Runtime string        `json:"runtime"`
	Seed    uint64        `json:"seed"`
	Elapsed float64       `json:"elapsed_s"`
	Counts  Counts        `json:"counts"`
	// Confirmation is the rule that all runs were given, if they did not draw their own.
	Confirmation string `json:"confirmation,omitempty"`
	// Builds lists the programs that took part in any run.
	Builds []result.Build `json:"builds,omitempty"`
	// Runs is in the order of the seeds.
	Runs []Run `json:"runs"`
}

// Counts sums up the runs.
type Counts struct {
	Runs       int `json:"runs"`
	Failed     int `json:"failed"`
	Overloaded int `json:"overloaded"`
	// Contested counts the runs that had a conflict.
	Contested int   `json:"contested"`
	Safety    Tally `json:"safety"`
	Liveness  Tally `json:"liveness"`
	// Rules counts the completed runs under each confirmation rule.
	Rules map[string]RuleCounts `json:"rules,omitempty"`
	// Scales counts the runs that had each scale.
	Scales map[scale.Scale]int `json:"scales,omitempty"`
	// CrossChecked counts the runs that the simulator played too, and Differed those of
	// them in which a promised verdict differed.
	CrossChecked int `json:"cross_checked"`
	Differed     int `json:"differed"`
	// Replayed counts the runs whose recordings were replayed, and ReplayFailed those of
	// them that were not identical.
	Replayed     int `json:"replayed"`
	ReplayFailed int `json:"replay_failed"`
}

// RuleCounts sums up the runs under one confirmation rule.
type RuleCounts struct {
	Runs     int   `json:"runs"`
	Safety   Tally `json:"safety"`
	Liveness Tally `json:"liveness"`
}

// Tally counts the completed runs by whether the protocol promised a property, and
// whether it was broken.
type Tally struct {
	Promised int `json:"promised"`
	// PromisedContested counts the promised runs that had a conflict.
	PromisedContested int `json:"promised_contested"`
	Broken            int `json:"broken"`
	BrokenUnpromised  int `json:"broken_unpromised"`
}

// Run is one seed's outcome.
type Run struct {
	Seed       uint64        `json:"seed"`
	Status     result.Status `json:"status"`
	Passed     bool          `json:"passed"`
	Overloaded bool          `json:"overloaded,omitempty"`
	// Confirmation is the scenario's rule.
	Confirmation string `json:"confirmation,omitempty"`
	// Forked says that nodes abandoned a confirmed spend, in a scenario where the protocol
	// allows that.
	Forked    bool          `json:"forked,omitempty"`
	Seconds   float64       `json:"wall_s"`
	Conflicts int           `json:"conflicts"`
	Safety    Property      `json:"safety"`
	Liveness  Property      `json:"liveness"`
	Scales    []scale.Scale `json:"scales,omitempty"`
	// Sim is nil unless a run on real nodes was cross-checked.
	Sim *Simulated `json:"sim,omitempty"`
	// Replay is nil unless a run on real nodes was replayed.
	Replay *Replayed `json:"replay,omitempty"`

	Failures []result.Failure `json:"failures,omitempty"`
	// Folder is relative to the campaign's, and empty unless it was kept.
	Folder string `json:"folder,omitempty"`
	Repeat string `json:"repeat"`

	// builds is handed on to the campaign's result.
	builds []result.Build
}

// Property says whether safety or liveness was promised, and whether it held.
type Property struct {
	Promised bool `json:"promised"`
	Holds    bool `json:"holds"`
}

func newRun(seed uint64, r *result.Result, err error) Run {
	run := Run{Seed: seed, Status: result.Failed}
	if r != nil {
		run.Status, run.Passed, run.Overloaded, run.Conflicts = r.Status, r.Passed, r.Overloaded, len(r.Conflicts)
		run.Safety = Property{r.Safety.Expected == scenario.Holds, r.Safety.Holds}
		run.Liveness = Property{r.Liveness.Expected == scenario.Holds, r.Liveness.Holds}
		run.Failures, run.builds = r.Unexpected(), r.Builds
		if r.Liveness.Reason != "" { // a scenario that leaves nothing to check shows no bug
			run.Failures = slices.DeleteFunc(run.Failures, func(f result.Failure) bool { return f.Kind == result.Unchecked })
			run.Liveness.Promised, run.Passed = false, len(run.Failures) == 0 && r.Safety.Expected.Met(r.Safety.Holds)
		}
		run.Forked = r.Forked() && !run.Safety.Promised && r.Status == result.Completed
	}
	if err != nil && !run.Passed && len(run.Failures) == 0 {
		run.Failures = []result.Failure{{Kind: result.FailedToRun, Message: err.Error()}}
	}
	return run
}

// Why says in one line how a run failed.
func (run Run) Why() string {
	if len(run.Failures) == 0 {
		return ""
	}
	why := run.Failures[0].Kind + ": " + report.Printable(run.Failures[0].Message)
	if run.Overloaded && !run.replayFailed() {
		why += " (the host was overloaded)"
	}
	return why
}

func (r *Result) add(run Run) {
	r.Builds, run.builds = result.MergeBuilds(r.Builds, run.builds), nil
	place, _ := slices.BinarySearchFunc(r.Runs, run.Seed, func(other Run, seed uint64) int { return cmp.Compare(other.Seed, seed) })
	r.Runs = slices.Insert(r.Runs, place, run)
	c := &r.Counts
	c.Runs++
	count(&c.Failed, !run.Passed)
	count(&c.Overloaded, run.Overloaded)
	count(&c.CrossChecked, run.Sim != nil)
	count(&c.Replayed, run.Replay != nil)
	count(&c.ReplayFailed, run.replayFailed())
	count(&c.Differed, differs(run))
	if c.Scales == nil {
		c.Scales = map[scale.Scale]int{}
		for _, one := range scale.All {
			c.Scales[one] = 0
		}
	}
	for _, one := range run.Scales {
		c.Scales[one]++
	}
	if run.Status == result.Completed {
		count(&c.Contested, run.Conflicts > 0)
		c.Safety.add(run.Safety, run.Conflicts > 0)
		c.Liveness.add(run.Liveness, run.Conflicts > 0)
		c.addToRule(run)
	}
}

func (c *Counts) addToRule(run Run) {
	if c.Rules == nil {
		c.Rules = map[string]RuleCounts{}
	}
	rule := c.Rules[run.Confirmation]
	rule.Runs++
	rule.Safety.add(run.Safety, run.Conflicts > 0)
	rule.Liveness.add(run.Liveness, run.Conflicts > 0)
	c.Rules[run.Confirmation] = rule
}

func (t *Tally) add(p Property, contested bool) {
	count(&t.Promised, p.Promised)
	count(&t.PromisedContested, p.Promised && contested)
	count(&t.Broken, p.Promised && !p.Holds)
	count(&t.BrokenUnpromised, !p.Promised && !p.Holds)
}

func count(n *int, counts bool) {
	if counts {
		*n++
	}
}

// command returns the command line that repeats some runs, starting at a seed.
func (r *Result) command(seed uint64, runs int) string {
	line := fmt.Sprintf("tanglenet chaos --seed %d --runs %d", seed, runs)
	if r.Runtime != string(testnet.Sim) {
		line += " --runtime " + r.Runtime
	}
	if r.Confirmation != "" {
		line += " --confirmation " + r.Confirmation
	}
	return line
}

// Read loads the result in a campaign's folder.
func Read(dir string) (*Result, error) {
	path := filepath.Join(dir, ResultFile)
	var r Result
	if err := report.ReadJSON(path, "a campaign's result", &r); err != nil {
		return nil, err
	}
	if r.Format != Format || r.Version != Version {
		return nil, fmt.Errorf("%s is not a campaign's result of version %d", path, Version)
	}
	return &r, nil
}

// WriteJSON writes the result as chaos.json holds it.
func (r *Result) WriteJSON(w io.Writer) error { return report.EncodeJSON(w, r) }

func (r *Result) writeJSONFile(dir string) error {
	return atomicfile.Write(filepath.Join(dir, ResultFile), r.WriteJSON)
}

// WriteReport writes the files that are derived from the result.
func (r *Result) WriteReport(dir string) error {
	return errors.Join(
		atomicfile.Write(filepath.Join(dir, report.JUnitFile), r.writeJUnit),
		atomicfile.Write(filepath.Join(dir, summaryFile), r.writeMarkdown),
		pageTemplate.Write(dir, r.page()),
	)
}
