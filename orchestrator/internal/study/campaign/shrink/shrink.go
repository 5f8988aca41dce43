// Package shrink reduces a failing run to a small scenario that fails in the same way.
package shrink

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/htmlreport"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign/promise"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// otherSeeds is how many more seeds are tried in the simulator. Any change to a scenario
// shifts the random draws, so a failure can disappear by chance.
const otherSeeds = 4

// ErrNotRepeated says that the failure could not be reproduced.
var ErrNotRepeated = errors.New("the failure did not come again")

// Case is a run that went wrong.
type Case struct {
	scenario *scenario.Scenario
	runtime  testnet.Kind
	// Failure is the first unexpected failure or, if all were expected, the first of them.
	Failure result.Failure
}

// Open reads a run's folder. Its errors are bad input.
func Open(dir string) (*Case, error) {
	r, err := report.ReadNamed(dir)
	if err != nil {
		return nil, err
	}
	failures := append(r.Unexpected(), r.Failures()...)
	if len(failures) == 0 {
		return nil, fmt.Errorf("nothing broke in %s; name a run with a problem, or with broken safety or liveness", dir)
	}
	if kind := testnet.Kind(r.Runtime); kind == testnet.Auto || !slices.Contains(testnet.Kinds, kind) {
		return nil, fmt.Errorf("%s names the unknown runtime %q; play its scenario again", dir, r.Runtime)
	}
	s, err := scenario.Load(filepath.Join(dir, report.ScenarioFile), nil)
	if err == nil {
		_, err = plan.New(s)
	}
	return &Case{s, testnet.Kind(r.Runtime), failures[0]}, err
}

// Simulated reports whether the run was a simulation.
func (c *Case) Simulated() bool { return c.runtime == testnet.Sim }

// Options adjusts a search.
type Options struct {
	// Out is the folder for the last run, that of the smallest scenario.
	Out string
	// Budget limits the search. The runs under way and the final run still finish.
	Budget time.Duration
	Jobs   int
	// RealOnly keeps the search in the runtime of the original run.
	RealOnly bool
	// Progress is called after each try, with the smallest scenario so far.
	Progress func(Outcome)
}

// Outcome is how far a search has got.
type Outcome struct {
	Failure result.Failure `json:"failure"`
	// Runtime is where the search ran.
	Runtime testnet.Kind `json:"runtime"`
	Before  Size         `json:"before"`
	After   Size         `json:"after"`
	Tries   int          `json:"tries"`
	// Guarded says that the protocol rules the failure out, both in the original scenario
	// and in the shrunk one.
	Guarded bool `json:"guarded"`
	// Minimal says that no further reduction keeps the failure.
	Minimal bool `json:"minimal"`
	// Repeated says that the last run, the one in Folder, failed in the same way too.
	Repeated bool   `json:"repeated"`
	Folder   string `json:"folder"`
	Scenario string `json:"scenario_yaml"`
}

// Size is what a search makes small. Nodes includes the adversary's.
type Size struct {
	Nodes   int     `json:"nodes"`
	Steps   int     `json:"steps"`
	Seconds float64 `json:"duration_s"`
}

func sizeOf(s *scenario.Scenario) Size {
	return Size{len(s.NodeWeights()), len(s.Timeline), s.Duration.Seconds()}
}

func (s Size) String() string {
	return fmt.Sprintf("%s, %s, %g s", htmlreport.Count(s.Nodes, "node"), htmlreport.Count(s.Steps, "step"), s.Seconds)
}

type search struct {
	Options
	Outcome
	play testnet.RunFunc
	// promised is what the protocol guarantees for the original scenario. A broken
	// guarantee is a bug, so the search must not end at a failure that the protocol
	// allows.
	promised scenario.Expect
	best     *scenario.Scenario
	tried    map[string]bool
	deadline time.Time
	// err is a failure of the infrastructure.
	err error
}

// Shrink searches, in the simulator if the failure shows there. A search that is
// cut short still writes and returns the smallest scenario so far, with the error.
func (c *Case) Shrink(ctx context.Context, o Options) (*Outcome, error) {
	return c.shrink(ctx, o, testnet.ShareMemory(testnet.Guard(testnet.Run, testnet.RunTimeout)))
}

func (c *Case) shrink(ctx context.Context, o Options, play testnet.RunFunc) (*Outcome, error) {
	s := &search{Options: o, play: play, promised: promise.Of(c.scenario), best: c.scenario, deadline: time.Now().Add(o.Budget)}
	s.Outcome = Outcome{Failure: c.Failure, Before: sizeOf(c.scenario), After: sizeOf(c.scenario), Folder: o.Out}
	s.Guarded = c.Failure.OfLiveness() && liveInTheEnd(c.scenario) ||
		!c.Failure.OfLiveness() && (c.Failure.Kind != result.BrokenSafety || s.promised.Safety == scenario.Holds)
	if (o.RealOnly || !s.repeats(ctx, testnet.Sim)) && (c.runtime == testnet.Sim || !s.repeats(ctx, c.runtime)) {
		if err := errors.Join(ctx.Err(), s.err); err != nil {
			return nil, err
		}
		return nil, fmt.Errorf("%w in %d tries (%s); it needs luck, a longer --budget, or another version of Tanglenet", ErrNotRepeated, s.Tries, c.Failure.Kind)
	}
	s.Minimal = s.reduce(ctx)
	s.best.Name, s.best.Description, s.best.Overrides = testnet.Slug(c.scenario.Name)+"-shrunk", "", nil
	s.Scenario = string(s.best.YAML())
	p, err := plan.New(s.best)
	if err != nil {
		return nil, err
	}
	if ctx.Err() != nil || s.err != nil {
		_, err = report.Create(o.Out, s.best.YAML(), &result.Result{Format: result.Format, Version: result.Version, Status: result.Interrupted})
		return &s.Outcome, errors.Join(ctx.Err(), s.err, err)
	}
	r, err := play(ctx, p, testnet.Options{Runtime: s.Runtime}, player.Options{OutDir: o.Out})
	if failure, ok := s.same(r); ok {
		s.Failure, s.Repeated, err = failure, true, nil
	}
	return &s.Outcome, err
}

// repeats reports whether the unchanged scenario fails in the same way in a runtime.
func (s *search) repeats(ctx context.Context, runtime testnet.Kind) bool {
	s.Runtime, s.tried = runtime, map[string]bool{}
	original := func(from *scenario.Scenario) iter.Seq[*scenario.Scenario] {
		return slices.Values([]*scenario.Scenario{clone(from)})
	}
	return s.try(ctx, original(s.best)) || s.try(ctx, reseeded(s.best, original))
}

// reduce applies the reductions until none helps. It returns false if it had to stop
// earlier.
func (s *search) reduce(ctx context.Context) bool {
	for reduced := true; reduced; {
		reduced = false
		for _, reduce := range s.reductions() {
			for s.inTime() && s.try(ctx, reduce(s.best)) {
				reduced = true
			}
		}
		if !reduced && s.inTime() && s.Runtime == testnet.Sim {
			reduced = s.try(ctx, reseeded(s.best, byName(fewerNodes))) || s.try(ctx, reseeded(s.best, fewerSteps))
		}
	}
	return s.inTime() && ctx.Err() == nil && s.err == nil
}

func (s *search) inTime() bool { return time.Now().Before(s.deadline) }

func (s *search) reductions() []reduction {
	all := []reduction{fewerSteps, byName(fewerNodes), shorter, byName(plainer), byName(smallerSteps), fewerRepeats}
	// Shorten the grace time of a liveness failure only while liveness is promised.
	// Otherwise a short grace time alone would cause the failure.
	if !s.Failure.OfLiveness() || s.promised.Liveness == scenario.Holds {
		all = slices.Insert(all, 0, lessGrace)
	}
	// A lower rate comes first, because it makes every later try cheaper.
	return slices.Insert(all, 0, lowerRate)
}

// try adopts the first candidate that fails in the same way. It plays several
// simulations at once, which does not affect the choice.
func (s *search) try(ctx context.Context, candidates iter.Seq[*scenario.Scenario]) bool {
	jobs := 1
	if s.Runtime == testnet.Sim {
		jobs = s.Jobs
	}
	var batch []*plan.Plan
	for candidate := range candidates {
		if p := s.admit(candidate); p != nil {
			batch = append(batch, p)
		}
		if len(batch) < jobs {
			continue
		}
		if found := s.playAll(ctx, batch); found || !s.inTime() {
			return found
		}
		batch = nil
	}
	return s.playAll(ctx, batch)
}

// admit returns a candidate's plan, or nil if the candidate is invalid, was tried
// before, or is allowed to fail.
func (s *search) admit(c *scenario.Scenario) *plan.Plan {
	if c.Prune() != nil {
		return nil
	}
	expected := c.Expect
	c.Expect = promise.Of(c)
	if s.Failure.OfLiveness() {
		if s.promised.Liveness == scenario.Holds && c.Expect.Liveness != scenario.Holds || s.Guarded && !liveInTheEnd(c) {
			return nil
		}
		c.Expect.Liveness = expected.Liveness
	} else if s.Failure.Kind == result.BrokenSafety {
		if s.Guarded && c.Expect.Safety != scenario.Holds {
			return nil
		}
		c.Expect.Safety = expected.Safety
	}
	p, err := plan.New(c)
	if err != nil || s.tried[string(c.YAML())] {
		return nil
	}
	return p
}

// liveInTheEnd reports whether liveness would be promised if the grace time were long
// enough.
func liveInTheEnd(s *scenario.Scenario) bool {
	_, ok := promise.Grace(s)
	return ok
}

func (s *search) playAll(ctx context.Context, batch []*plan.Plan) bool {
	if ctx.Err() != nil || s.err != nil {
		return false
	}
	results, errs := make([]*result.Result, len(batch)), make([]error, len(batch))
	var wg sync.WaitGroup
	for i, p := range batch {
		wg.Go(func() { results[i], errs[i] = s.play(ctx, p, testnet.Options{Runtime: s.Runtime}, player.Options{}) })
	}
	wg.Wait()
	defer func() { s.Progress(s.Outcome) }()
	for i, p := range batch {
		if _, left := errors.AsType[*testnet.RemoveError](errs[i]); left || testnet.LacksMemory(errs[i]) || results[i] == nil && s.Runtime != testnet.Sim && ctx.Err() == nil {
			s.err = errs[i]
		}
		// Do not count the candidates after the first that fails, so that the outcome does
		// not depend on the number of jobs.
		if text := string(p.Scenario.YAML()); !s.tried[text] {
			s.tried[text] = true
			s.Tries++
		}
		if _, ok := s.same(results[i]); ok {
			s.best, s.After = p.Scenario, sizeOf(p.Scenario)
			return true
		}
	}
	return false
}

func (s *search) same(r *result.Result) (result.Failure, bool) {
	if r == nil {
		return result.Failure{}, false
	}
	for _, f := range r.Failures() {
		if f.Kind == s.Failure.Kind && cause(f) == cause(s.Failure) {
			return f, true
		}
	}
	return result.Failure{}, false
}

var panicked, numbers = regexp.MustCompile(`panic: .*`), regexp.MustCompile(`[0-9]+`)

// cause returns what distinguishes one panic from another.
func cause(f result.Failure) string {
	return numbers.ReplaceAllString(panicked.FindString(f.Message), "")
}

func reseeded(from *scenario.Scenario, reduce reduction) iter.Seq[*scenario.Scenario] {
	return func(yield func(*scenario.Scenario) bool) {
		for n := range uint64(otherSeeds) {
			for c := range reduce(from) {
				if c.Seed += n + 1; !yield(c) {
					return
				}
			}
		}
	}
}
