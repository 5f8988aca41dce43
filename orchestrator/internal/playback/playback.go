// Package playback plays a run's folder back, and calls a hook after every step of every
// engine. A simulated run is played again from its scenario, and a real one from its
// recording. Run.Trace builds a trace with such a hook.
package playback

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/tanglenet/tanglenet/internal/decode"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// InputError says that a folder cannot be played back as asked, which is bad input.
type InputError struct{ error }

func (e InputError) Unwrap() error { return e.error }

func inputErrorf(format string, args ...any) error { return InputError{fmt.Errorf(format, args...)} }

// Run is a run's folder, opened for playback.
type Run struct {
	Dir    string
	Result *result.Result
	Plan   *plan.Plan
}

// Open reads a folder's result and scenario. Its errors are InputErrors.
func Open(dir string) (*Run, error) {
	r, err := report.ReadNamed(dir)
	if err != nil {
		return nil, InputError{err}
	}
	if r.Origin == 0 {
		return nil, inputErrorf("the run in %s failed before it stored anything to play back; run its %s again", dir, report.ScenarioFile)
	}
	// The stored scenario has the seed and every --set in it.
	path, err := filepath.Abs(filepath.Join(dir, report.ScenarioFile))
	if err != nil {
		return nil, err
	}
	s, err := scenario.Load(path, nil)
	if err != nil {
		return nil, InputError{err}
	}
	p, err := plan.Past(s)
	if err != nil {
		return nil, InputError{err}
	}
	if s.Seed != r.Seed || p.Honest != len(r.Nodes) {
		return nil, inputErrorf("%s is not the scenario of the run in %s: its seed or its nodes differ; restore the file that the run stored", path, dir)
	}
	return &Run{Dir: dir, Result: r, Plan: p}, nil
}

// Simulated reports whether the run is played again, and not from a recording.
func (r *Run) Simulated() bool { return r.Result.Runtime == "sim" }

// Host finds a host's number by its name, in any letter case. Its error is an InputError.
func (r *Run) Host(name string) (int, error) {
	names := r.Plan.Names()
	matches := func(other string) bool { return strings.EqualFold(other, strings.TrimSpace(name)) }
	if i := slices.IndexFunc(names, matches); i >= 0 {
		return i, nil
	}
	if slices.ContainsFunc(r.Plan.Members(), matches) {
		return 0, inputErrorf("%s is a member of the beacon, and holds no Tangle; name a node, such as %s", name, names[0])
	}
	if len(names) > 12 {
		names = slices.Concat(names[:3], []string{"..."}, names[len(names)-3:])
	}
	return 0, inputErrorf("the run has no node %q; name one of %s", decode.Clip(name), strings.Join(names, ", "))
}

// Options limits a playback. The zero value plays all of it.
type Options struct {
	// Hosts names the hosts whose steps are wanted. Nil means all.
	Hosts []string
	// Until, unless nil, is the time of the last steps, from the run's start.
	Until *time.Duration
}

// Step is one input that an engine has just taken.
type Step struct {
	// Host is a number in the plan. So is Input.Peer, unless it is a twin that the node has not identified.
	Host int
	// Input.Now is set for a Flush too, to the time of the input before it.
	Input  engine.Input
	Result engine.Result
	// Engine is a new one after each start of the host. The hook must not change it.
	// In a real run it may be unable to look up what has settled.
	Engine *engine.Engine
}

// Outcome is what a playback found besides the steps.
type Outcome struct {
	// From and Until bound what was played, in seconds from the start. From is 0 unless
	// only a window was recorded.
	From, Until float64
	// Gaps has an entry for each host whose recording does not cover the whole run.
	Gaps map[int]Gap
	// Changes has what happened to links and hosts up to Until.
	Changes []result.Change
	// Warnings say, for people, what is missing or could not be checked.
	Warnings []string
	// Unchecked, unless empty, says why a simulation was not held to all of its event log.
	Unchecked string
}

// Gap says what a host's recording lacks: all of it, or what lies before Began or after Ended.
type Gap struct {
	Missing      bool
	Began, Ended *float64
}

// Play calls the hook for each step, on the caller's goroutine. Each host's steps come
// in order, but different hosts' may interleave in any way. The Step is valid only during
// the call. When Play returns, each engine is as its last step left it.
//
// If the engines do not repeat the run, the error is a *Difference.
func (r *Run) Play(ctx context.Context, o Options, hook func(*Step)) (Outcome, error) {
	wanted, err := r.wanted(o.Hosts)
	if err != nil {
		return Outcome{}, err
	}
	until := r.end()
	if o.Until != nil && o.Until.Seconds() < r.Result.Elapsed {
		until = r.through(*o.Until)
	}
	last := make([]clock.Time, len(wanted))
	dated := func(s *Step) {
		if s.Input.Kind == engine.Flush {
			s.Input.Now = last[s.Host]
		}
		if last[s.Host] = s.Input.Now; wanted[s.Host] {
			hook(s)
		}
	}
	if r.Simulated() {
		return r.simulate(ctx, until, dated)
	}
	return r.replay(ctx, wanted, o.Hosts != nil, until, dated)
}

func (r *Run) wanted(names []string) ([]bool, error) {
	wanted := slices.Repeat([]bool{names == nil}, len(r.Plan.Hosts))
	for _, name := range names {
		host, err := r.Host(name)
		if err != nil {
			return nil, err
		}
		wanted[host] = true
	}
	return wanted, nil
}

// Difference says that the playback is not the run that the folder holds.
type Difference struct {
	Node string
	At   float64
	// Recorded and Played describe the first outputs that differ.
	Recorded, Played string
	// Cause is the likely reason, with its fix.
	Cause string
}

func (d *Difference) Error() string {
	return fmt.Sprintf("the playback parts from the run at %.6f s: %s reported %s, and now reports %s; %s", d.At, d.Node, d.Recorded, d.Played, d.Cause)
}
