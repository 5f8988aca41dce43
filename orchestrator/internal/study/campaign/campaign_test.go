package campaign

import (
	"context"
	"encoding/xml"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

func quiet(*Result, Run) {}

func read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestASmallCampaignPasses(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds of CPU")
	}
	dir := t.TempDir()
	r, err := Play(t.Context(), Spec{Seed: 21, Runs: 20, Runtime: testnet.Sim, Jobs: 2}, dir, quiet)
	if err != nil {
		t.Fatal(err)
	}
	if c := r.Counts; !r.Passed || c.Runs != 20 || c.Safety.PromisedContested == 0 || c.Liveness.PromisedContested == 0 {
		t.Error(r.Summary(dir))
	}
}

// Each of these scenarios once failed. Its file says how.
func TestRegressions(t *testing.T) {
	files, _ := filepath.Glob("../../../../chaos/regressions/*.yaml")
	if len(files) == 0 {
		t.Fatal("there are none")
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			t.Parallel()
			s, err := scenario.Load(file, nil)
			if err != nil {
				t.Fatal(err)
			}
			p, err := plan.New(s)
			if err != nil {
				t.Fatal(err)
			}
			r, err := testnet.Run(t.Context(), p, testnet.Options{Runtime: testnet.Sim}, player.Options{})
			if err != nil {
				t.Fatal(err)
			} else if !r.Passed {
				t.Error(report.Summary(r))
			}
		})
	}
}

func TestAForkEndsTheGraceTime(t *testing.T) {
	s, err := scenario.Load("honest-race", []string{"grace=1m"})
	if err != nil {
		t.Fatal(err)
	}
	p, err := plan.New(s)
	if err != nil {
		t.Fatal(err)
	}
	for _, end := range []bool{false, true} {
		r, err := testnet.Run(t.Context(), p, testnet.Options{Runtime: testnet.Sim}, player.Options{EndIfUnsafe: end})
		if err != nil {
			t.Fatal(err)
		} else if r.Safety.Holds || (r.Elapsed == r.Duration) != end {
			t.Errorf("EndIfUnsafe %v: %s", end, report.Summary(r))
		}
	}
}

const hostile = "n1 crashed: <script>alert(1)</script> | `x`\n# y"

// crashing passes every run but those of the seeds.
func crashing(seeds ...uint64) testnet.RunFunc {
	return func(_ context.Context, p *plan.Plan, _ testnet.Options, o player.Options) (r *result.Result, err error) {
		r = &result.Result{Status: result.Completed, Passed: true}
		for _, seed := range seeds {
			if p.Scenario.Seed == seed {
				r.Passed, r.Problems = false, []result.Problem{{Kind: result.Crash, Message: hostile}}
			}
		}
		if o.OutDir != "" {
			_, err = report.Create(o.OutDir, p.Scenario.YAML(), r)
		}
		return r, err
	}
}

func TestOnlyFailuresAreKept(t *testing.T) {
	for runtime, repeat := range map[testnet.Kind]string{
		testnet.Sim: "tanglenet chaos --seed 12 --runs 1", testnet.Docker: "tanglenet chaos --seed 12 --runs 1 --runtime docker",
	} {
		dir := t.TempDir()
		r, err := play(t.Context(), Spec{Seed: 10, Runs: 5, Runtime: runtime, Jobs: 3}, dir, quiet, crashing(12))
		if err != nil || r.Passed || r.Counts.Failed != 1 || r.Runs[2].Repeat != repeat {
			t.Fatalf("%s: %v, %+v", runtime, err, r)
		}
		if kept, _ := os.ReadDir(filepath.Join(dir, report.RunsDir)); len(kept) != 1 ||
			!strings.Contains(read(t, dir, r.Runs[2].Folder, report.ScenarioFile), "seed: 12") {
			t.Errorf("%s kept %v", runtime, kept)
		}
		var junit struct {
			Suite report.JUnitSuite `xml:"testsuite"`
		}
		if err := xml.Unmarshal([]byte(read(t, dir, report.JUnitFile)), &junit); err != nil || junit.Suite.Tests != 5 || junit.Suite.Failures != 1 ||
			!strings.Contains(junit.Suite.Cases[2].Failure.Text, hostile) {
			t.Errorf("%s: %v, %+v", runtime, err, junit)
		}
		for _, file := range []string{summaryFile, report.PageFile} {
			if text := read(t, dir, file); !strings.Contains(text, repeat) || strings.Contains(text, "<script>alert") {
				t.Errorf("%s lacks the command, or has markup from a message:\n%s", file, text)
			}
		}
		if again, err := Read(dir); err != nil || again.Counts != r.Counts {
			t.Errorf("read back %+v, %v", again, err)
		}
		if _, err := play(t.Context(), Spec{Runs: 1, Runtime: runtime, Jobs: 1}, dir, quiet, crashing()); !errors.Is(err, report.ErrFolder) {
			t.Errorf("a second campaign in the folder: %v", err)
		}
	}
}

func TestOnlyAnAllowedForkExcusesLiveness(t *testing.T) {
	for name, c := range map[string]struct {
		safe     bool
		expected scenario.Outcome
		problems []result.Problem
		passed   bool
	}{
		"safe":            {true, scenario.Any, nil, false},
		"allowed":         {false, scenario.Any, nil, true},
		"promised":        {false, scenario.Holds, nil, false},
		"allowed, but...": {false, scenario.Any, []result.Problem{{Kind: result.Crash}}, false},
	} {
		run := newRun(1, &result.Result{
			Conflicts: []result.Conflict{{Abandoned: !c.safe}},
			Status:    result.Completed, Problems: c.problems, Safety: result.Safety{Holds: true, Expected: c.expected},
			Liveness: result.Liveness{Checked: true, Undecided: 1, Expected: scenario.Holds},
		}, nil)
		if run.Passed != c.passed {
			t.Errorf("%s: %+v", name, run)
		}
	}
}

func TestWhatEndsACampaign(t *testing.T) {
	broken := func(context.Context, *plan.Plan, testnet.Options, player.Options) (*result.Result, error) {
		return nil, errors.New("no engine")
	}
	for name, c := range map[string]struct {
		spec      Spec
		play      testnet.RunFunc
		interrupt bool
		runs      int
		status    result.Status
		passed    bool
	}{
		"the first failure":  {Spec{Runs: 9, FailFast: true}, crashing(2), false, 3, result.Completed, false},
		"the budget":         {Spec{Budget: time.Nanosecond}, crashing(), false, 1, result.Completed, true},
		"the infrastructure": {Spec{Runs: 9}, broken, false, maxErrors, result.Failed, false},
		"an interrupt":       {Spec{Runs: 9}, crashing(), true, 1, result.Interrupted, false},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		c.spec.Runtime = testnet.Docker
		dir := t.TempDir()
		r, _ := play(ctx, c.spec, dir, func(*Result, Run) {
			if c.interrupt {
				cancel()
			}
		}, c.play)
		cancel()
		if r.Counts.Runs != c.runs || r.Status != c.status || r.Passed != c.passed {
			t.Errorf("%s: %s", name, r.Summary(dir))
		}
		if junit := read(t, dir, report.JUnitFile); strings.Contains(junit, `failures="0" errors="0"`) != c.passed {
			t.Errorf("%s: %s", name, junit)
		}
	}
}
