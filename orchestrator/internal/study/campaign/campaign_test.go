package campaign

import (
	"context"
	"encoding/xml"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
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
	r, err := Play(t.Context(), Spec{Seed: 31, Runs: 20, Runtime: testnet.Sim, Jobs: 2}, dir, quiet)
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

func TestAForkEndsTheGraceTimeOnlyOnceLivenessIsJudged(t *testing.T) {
	// The third node hears nothing after the fork, so the nodes never agree again.
	const race = `{seed: 2, duration: 5s, grace: 1m, nodes: {count: 3}, topology: {kind: complete}, links: {delay: 10ms}, load: {tps: 0}, timeline: [
		{at: 0s, link: {from: n2, to: n3, both: true, cut: true}}, {at: 0s, link: {from: n3, to: n1, delay: 1s}},
		{at: 0s, link: {from: n2, to: n1, delay: 300ms}}, {at: 1s, double_spend: [n1, n2]}`
	const cut = ", {at: 1.2s, partition: [[n3]]}"
	for name, c := range map[string]struct {
		more, expect string
		live         bool
		elapsed      float64
	}{
		"agreed again":      {"", "holds", true, 5},
		"split":             {cut, "holds", false, 65},
		"split, as allowed": {cut, "any", false, 5},
	} {
		s, err := scenario.Parse("race.yaml", []byte(strings.ReplaceAll(race, "\t", " ")+c.more+"]}"), []string{"expect.liveness=" + c.expect})
		if err != nil {
			t.Fatal(err)
		}
		p, err := plan.New(s)
		if err != nil {
			t.Fatal(err)
		}
		r, err := testnet.Run(t.Context(), p, testnet.Options{Runtime: testnet.Sim}, player.Options{EndIfUnsafe: true})
		if err != nil {
			t.Fatal(err)
		} else if r.Safety.Holds || r.Liveness.Holds != c.live || r.Elapsed != c.elapsed {
			t.Errorf("%s: %s", name, report.Summary(r))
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
		if again, err := Read(dir); err != nil || !reflect.DeepEqual(again.Counts, r.Counts) {
			t.Errorf("read back %+v, %v", again, err)
		}
		if _, err := play(t.Context(), Spec{Runs: 1, Runtime: runtime, Jobs: 1}, dir, quiet, crashing()); !errors.Is(err, report.ErrFolder) {
			t.Errorf("a second campaign in the folder: %v", err)
		}
	}
}

func TestAForkDoesNotExcuseLiveness(t *testing.T) {
	run := newRun(1, &result.Result{
		Status: result.Completed, Conflicts: []result.Conflict{{Abandoned: true}},
		Safety:   result.Safety{Holds: true, Expected: scenario.Any},
		Liveness: result.Liveness{Checked: true, Undecided: 1, Expected: scenario.Holds},
	}, nil)
	if run.Passed || !run.Forked || !run.Liveness.Promised || !strings.HasPrefix(run.Why(), result.Undecided) {
		t.Errorf("%+v", run)
	}
}

func TestCrossCheck(t *testing.T) {
	for name, c := range map[string]struct {
		expected scenario.Outcome
		stalls   []testnet.Kind
		differs  string
		folders  []string
	}{
		"both are live":       {scenario.Holds, nil, "", nil},
		"nothing is promised": {scenario.Any, []testnet.Kind{testnet.Sim}, "", nil},
		"real nodes stall":    {scenario.Holds, []testnet.Kind{testnet.Docker}, "holds in sim but is broken in docker", []string{"runs/7"}},
		"the simulator does":  {scenario.Holds, []testnet.Kind{testnet.Sim}, "holds in docker but is broken in sim", []string{"runs/7-sim"}},
		"both stall":          {scenario.Holds, []testnet.Kind{testnet.Sim, testnet.Docker}, "", []string{"runs/7", "runs/7-sim"}},
	} {
		played := map[testnet.Kind]string{}
		run := func(_ context.Context, p *plan.Plan, start testnet.Options, o player.Options) (r *result.Result, err error) {
			played[start.Runtime] = string(p.Scenario.YAML())
			r = &result.Result{
				Status: result.Completed, Safety: result.Safety{Holds: true, Expected: scenario.Holds},
				Liveness: result.Liveness{Checked: true, Holds: true, Expected: c.expected},
			}
			if slices.Contains(c.stalls, start.Runtime) {
				r.Liveness.Holds, r.Liveness.Unconfirmed = false, 1
			}
			if r.Passed = len(r.Unexpected()) == 0; o.OutDir != "" {
				_, err = report.Create(o.OutDir, p.Scenario.YAML(), r)
			}
			return r, err
		}
		dir := t.TempDir()
		r, err := play(t.Context(), Spec{Seed: 7, Runs: 1, Runtime: testnet.Docker, CrossCheck: true}, dir, quiet, run)
		if err != nil || r.Passed != (c.folders == nil) || r.Counts.CrossChecked != 1 || (r.Counts.Differed == 1) != (c.differs != "") ||
			!slices.Equal(r.Runs[0].Folders(), c.folders) || played[testnet.Sim] != played[testnet.Docker] {
			t.Fatalf("%s: %v, %+v", name, err, r)
		}
		for _, text := range []string{r.Summary(dir), read(t, dir, summaryFile), read(t, dir, report.PageFile)} {
			for _, want := range append([]string{"1 run also played in the simulator", "long outage", c.differs}, c.folders...) {
				if !strings.Contains(text, want) {
					t.Errorf("%s: %q is missing from\n%s", name, want, text)
				}
			}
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
