package playback

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/tanglenet/tanglenet/internal/binaries"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/recording"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// replayer plays one host of a real run from its recording.
type replayer struct {
	*Run
	recording *recording.Recording
	host      int
	// until is by the host's clock.
	until clock.Time
	hook  func(*Step)
	out   *Outcome
}

// replay plays a host whose recording the run could not collect as far as it goes, with a
// warning. That is an error only if the host was named.
func (r *Run) replay(ctx context.Context, wanted []bool, named bool, until clock.Time, hook func(*Step)) (out Outcome, err error) {
	rec, release, err := report.OpenRecording(r.Dir, r.Result)
	if _, damaged := errors.AsType[*recording.Damage](err); damaged || errors.Is(err, report.ErrNoRecording) {
		return out, InputError{err}
	} else if err != nil {
		return out, err
	}
	defer release()
	until = min(until, r.recordedUntil(rec))
	out.Until = r.Seconds(until)
	if out.Changes, err = report.ReadChanges(r.Dir); errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("the folder has no %s", report.ChangesFile)
	}
	if err != nil {
		out.Warnings = append(out.Warnings, fmt.Sprintf("the states of links and nodes may be wrong: %v", err))
	}
	out.Gaps = map[int]Gap{}
	indexed := rec.Hosts()
	for host, name := range r.Plan.Names() {
		if !wanted[host] {
			continue
		}
		p, noted := replayer{r, rec, host, until.Add(r.ahead(host, until)), hook, &out}, r.noted(name)
		i := slices.IndexFunc(indexed, func(h recording.Host) bool { return h.Name == name })
		switch {
		case !noted.Recorded && noted.Problem != "" && named:
			return out, inputErrorf("%s has no recording: %s", name, report.Printable(noted.Problem))
		case !noted.Recorded && noted.Problem != "":
			out.Warnings = append(out.Warnings, fmt.Sprintf("%s is left out, since it has no recording: %s", name, noted.Problem))
			out.Gaps[host] = Gap{Missing: true}
			continue
		case !noted.Recorded:
			continue // it never ran
		case i >= 0 && indexed[i].First > p.until && p.beginsForeign(ctx, noted, indexed[i].First):
			return out, foreignError(name)
		case i >= 0 && indexed[i].Partial && indexed[i].First > p.until:
			return out, inputErrorf("only a recent window of %s was kept, which begins at %.3f s; name a later time", name, roundUp(r.HostSeconds(host, indexed[i].First)))
		case i >= 0 && indexed[i].Partial:
			began := r.HostSeconds(host, indexed[i].First)
			out.From, out.Gaps[host] = max(out.From, began), Gap{Began: &began}
		}
		err := p.play(ctx, noted)
		if short, ok := errors.AsType[shortRecording](err); ok && noted.Problem != "" && !named {
			out.Gaps[host] = Gap{Missing: short.ended == nil, Began: out.Gaps[host].Began, Ended: short.ended}
			warning := fmt.Sprintf("%s is left out, since it has no recording: %s", name, noted.Problem)
			if short.ended != nil {
				warning = fmt.Sprintf("%s is left out after %.3f s, where its recording ends: %s", name, *short.ended, noted.Problem)
			}
			out.Warnings = append(out.Warnings, warning)
		} else if err != nil {
			return out, err
		}
	}
	out.Changes = slices.DeleteFunc(out.Changes, func(c result.Change) bool { return c.At > out.Until })
	return out, nil
}

// recordedUntil is the run's end, or that of a standing testnet's latest copy.
func (r *Run) recordedUntil(rec *recording.Recording) clock.Time {
	if kept := r.Result.Recording; r.Result.Status != result.Running && kept.KeptAt == nil && (kept.Window == 0 || kept.Ungathered == "") {
		return r.end()
	}
	last := r.Result.Origin
	for _, h := range rec.Hosts() {
		if host, err := r.Host(h.Name); err == nil {
			last = max(last, h.Last.Add(-r.ahead(host, h.Last)))
		}
	}
	return min(last, r.end())
}

func (r *Run) noted(name string) result.RecordedHost {
	for _, h := range r.Result.Recording.Hosts {
		if h.Name == name {
			return h
		}
	}
	return result.RecordedHost{Problem: "the result does not list it"}
}

func (p replayer) play(ctx context.Context, noted result.RecordedHost) error {
	var step Step
	began := false
	summary, err := p.recording.Replay(ctx, noted.Name, recording.Options{Until: p.until, Step: func(s *recording.Step) error {
		if !began && p.foreign(noted, s.Life) {
			return foreignError(noted.Name)
		}
		began, step = true, Step{Host: p.host, Input: s.Input, Result: s.Result, Engine: s.Engine}
		if !p.unstored(s, noted) {
			p.hook(&step)
		}
		return nil
	}})
	if d, ok := errors.AsType[*recording.Divergence](err); ok {
		return p.difference(d)
	} else if d, ok := errors.AsType[*recording.Damage](err); ok {
		return p.damaged(summary, noted.Name, fmt.Sprintf("%s: %v", d.File, d.Cause))
	} else if err != nil {
		return err
	}
	if cause := p.shortfall(summary, noted); cause != "" {
		return p.damaged(summary, noted.Name, cause)
	}
	if began && step.Input.Kind != engine.Flush && summary.Life.Ended > p.until {
		// The playback ends within a batch, whose effects so far belong to it.
		p.hook(&Step{Host: p.host, Input: engine.Input{Kind: engine.Flush}, Result: engine.Result{Effects: step.Engine.Pending()}, Engine: step.Engine})
	}
	return nil
}

// unstored reports whether a step ends a batch that a kill kept from the store, and so
// from being sent or reported. The next life on that store shows it. If there was none, a
// last batch of which the run never heard is taken to be one.
func (p replayer) unstored(s *recording.Step, noted result.RecordedHost) bool {
	f := s.Result.Effects
	if f == nil || len(f.Events) == 0 {
		return false
	}
	last := f.Events[len(f.Events)-1].Seq
	if s.Life.Stored != math.MaxUint64 || s.Time < s.Life.Ended {
		return last > s.Life.Stored
	}
	heard := slices.ContainsFunc(noted.Streams, func(stream result.Stream) bool {
		return stream.ID == s.Life.Stream && stream.Events >= f.Events[0].Seq
	})
	if heard || !slices.ContainsFunc(p.out.Changes, func(c result.Change) bool {
		killed := c.By == result.ByCrash || c.Operation == timeline.OpKill || c.Operation == timeline.OpWipe
		return killed && len(c.Links) == 0 && c.Host == p.host && c.At >= p.HostSeconds(p.host, s.Life.Began)
	}) {
		return false
	}
	p.out.Warnings = append(p.out.Warnings, fmt.Sprintf("the last outputs of %s before it was killed, at %.3f s, are left out, since it may not have stored or sent them",
		noted.Name, p.HostSeconds(p.host, s.Time)))
	return true
}

func (p replayer) foreign(noted result.RecordedHost, life *recording.Life) bool {
	return life.Network.ID != p.Plan.Network.ID || len(noted.Streams) > 0 && !p.sharesStream(noted, life)
}

func foreignError(name string) error {
	return inputErrorf("the recording of %s is another run's; copy the run's whole folder again", name)
}

// beginsForeign checks a recording that begins after the playback ends. A later run's does,
// and would otherwise pass for that of a node that did nothing.
func (p replayer) beginsForeign(ctx context.Context, noted result.RecordedHost, first clock.Time) (foreign bool) {
	// Damage does not matter here, since it lies after the time that was asked for.
	_, _ = p.recording.Replay(ctx, noted.Name, recording.Options{Until: first, Life: func(life *recording.Life, _ *engine.Engine) {
		foreign = p.foreign(noted, life)
	}})
	return foreign
}

// sharesStream reports whether a host's first recorded life can be this run's. A life that
// was wiped before the run heard from it has an unknown stream, but lies within the run.
func (p replayer) sharesStream(noted result.RecordedHost, life *recording.Life) bool {
	return slices.ContainsFunc(noted.Streams, func(s result.Stream) bool { return s.ID == life.Stream }) ||
		p.HostSeconds(p.host, life.Ended) >= 0 && p.HostSeconds(p.host, life.Began) <= p.Result.Elapsed
}

// shortfall says why a recording that ends before the playback does is not whole.
func (p replayer) shortfall(s recording.Summary, noted result.RecordedHost) string {
	hosts := p.recording.Hosts()
	if slices.ContainsFunc(hosts, func(h recording.Host) bool { return h.Name == noted.Name && h.Last >= p.until }) {
		return ""
	}
	if noted.Problem != "" {
		return report.Printable(noted.Problem)
	}
	i := slices.IndexFunc(noted.Streams, func(stream result.Stream) bool { return s.Life != nil && stream.ID == s.Life.Stream })
	if i >= 0 && (i < len(noted.Streams)-1 || s.Events < noted.Streams[i].Events) {
		return "it lacks events that the run received"
	}
	return ""
}

// shortRecording says that a host's recording ends early. Its time is nil if none of it is good.
type shortRecording struct {
	error
	ended *float64
}

func (s shortRecording) Unwrap() error { return s.error }

func (p replayer) damaged(s recording.Summary, name, cause string) error {
	var ended *float64
	good := "none of it can be played back"
	// The next input may have the same time as the last good one.
	if at := roundDown(p.HostSeconds(p.host, s.Time.Add(-time.Microsecond))); s.Inputs > 0 && at >= 0 {
		good = fmt.Sprintf("it is good up to %.3f s, so inspect can show any time until then", at)
		ended = &at
	}
	return shortRecording{inputErrorf("the recording of %s is damaged: %s; %s", name, cause, good), ended}
}

func roundUp(seconds float64) float64   { return math.Ceil(seconds*1000+0.001) / 1000 }
func roundDown(seconds float64) float64 { return math.Floor(seconds*1000) / 1000 }

func (p replayer) difference(d *recording.Divergence) error {
	lines := func(output []string) string { return cmp.Or(strings.Join(output, ", "), "nothing") }
	return &Difference{
		Node: d.Host, At: p.HostSeconds(p.host, d.Time), Recorded: lines(d.Recorded), Played: lines(d.Replayed),
		Cause: fmt.Sprintf("the node ran revision %s, and this is %s; use that build, or see `tanglenet replay` for the input",
			binaries.ShortRevision(d.Build), result.OwnBuild()),
	}
}
