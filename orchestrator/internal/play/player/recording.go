package player

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/recording"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/record"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

const (
	// afterViolation is how long a standing testnet's recording goes on after safety has broken.
	afterViolation = 10 * time.Second
	// copyTimeout limits the copying of all hosts' recordings, and abortCopyTimeout
	// what remains of that once the run has been told to stop.
	copyTimeout, abortCopyTimeout = 10 * time.Minute, time.Minute
	parallelCopies                = 4
	// keepTries bounds the renewals that try to keep a window for good, and copyTries the
	// copies of one host at a run's end.
	keepTries, copyTries = 10, 3
)

// recordings brings the nodes' recordings into the run's folder. A scenario copies them once,
// at its end. A standing testnet renews its copy whenever it publishes a result, until
// safety breaks. A nil *recordings does nothing.
type recordings struct {
	rt     runtime.Recorder
	folder *report.Folder
	record *record.Record
	// state describes the copy in the folder. It is replaced, and never changed.
	state *result.Recording
	// copying is nil unless a copy is under way, which cancel ends.
	copying chan *result.Recording
	cancel  context.CancelFunc
	// keepAt is when the window will be kept for good. It is 0 while safety holds.
	keepAt clock.Time
	// tries counts the renewals since then, and triedAt is the time of the last.
	tries   int
	triedAt float64
}

// newRecordings returns nil if the nodes do not record.
func newRecordings(p *player) *recordings {
	rt, ok := p.rt.(runtime.Recorder)
	if !ok || p.OutDir == "" {
		return nil
	}
	on, window := rt.Records()
	if !on {
		return nil
	}
	c := &recordings{rt: rt, folder: report.Open(p.OutDir), record: p.collector.Record, state: &result.Recording{Window: result.Seconds(window)}}
	for _, name := range p.plan.Names() {
		c.state.Hosts = append(c.state.Hosts, result.RecordedHost{Name: name})
	}
	return c
}

// renew starts the next copy of a window in the background, if the last one has ended.
func (c *recordings) renew(now clock.Time, safe bool) {
	if c == nil || c.state.Window == 0 {
		return
	}
	if !safe && c.keepAt == 0 {
		c.keepAt = now.Add(afterViolation)
	}
	if c.copying != nil && len(c.copying) == 0 {
		return
	}
	if c.wait(); c.state.KeptAt != nil || c.tries == keepTries {
		return
	}
	next, done := c.heard(), make(chan *result.Recording, 1)
	if !safe && now >= c.keepAt {
		c.tries, c.triedAt = c.tries+1, c.record.Seconds(now)
	}
	tries, at := c.tries, c.triedAt
	ctx, cancel := context.WithTimeout(context.Background(), copyTimeout)
	c.copying, c.cancel = done, cancel
	go func() {
		// A host that stays out of reach must not keep the others' recordings from being kept.
		clean := c.copy(ctx, next, safe, 1)
		if tries > 0 && (clean || tries == keepTries) && ctx.Err() == nil && c.gather(next) {
			next.KeptAt = &at
		}
		done <- next
	}()
}

func (c *recordings) wait() {
	if c.copying != nil {
		c.state, c.copying = <-c.copying, nil
		c.cancel()
	}
}

// finish makes the last copy, gathers it, and describes it in the final result. It works
// even if the context has ended.
func (c *recordings) finish(ctx context.Context, r *result.Result) {
	if c == nil {
		return
	}
	defer c.fill(r)
	if c.copying != nil {
		c.cancel()
	}
	if c.wait(); c.state.KeptAt != nil {
		return
	}
	if c.tries == keepTries {
		// The nodes' windows have moved on from the violation, so only the copy is of use.
		next := *c.state
		if next.Hosts = slices.Clone(next.Hosts); c.gather(&next) {
			next.KeptAt = new(c.triedAt)
		}
		c.state = &next
		return
	}
	limited, cancel := context.WithTimeout(context.WithoutCancel(ctx), copyTimeout)
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(abortCopyTimeout, cancel) })()
	next := c.heard()
	c.copy(limited, next, r.Safety.Holds, copyTries)
	c.gather(next)
	c.state = next
}

// heard describes the events so far. A node records before it reports, so any later copy covers them.
func (c *recordings) heard() *result.Recording {
	next := &result.Recording{Window: c.state.Window}
	for node, before := range c.state.Hosts {
		streams, wiped := c.rt.Streams(node)
		h := result.RecordedHost{Name: before.Name, Wiped: wiped}
		for _, s := range streams {
			h.Streams = append(h.Streams, result.Stream(s))
		}
		if node < c.record.Honest && !wiped {
			h.LedgerDigest = new(c.record.Nodes[node].Ledger.Digest)
		}
		next.Hosts = append(next.Hosts, h)
	}
	return next
}

// copy fetches each host's recording, and notes the outcome in next. If prune is true, it
// deletes the files that have left a node's window. It reports whether all copies succeeded.
func (c *recordings) copy(ctx context.Context, next *result.Recording, prune bool, tries int) bool {
	var g errgroup.Group
	g.SetLimit(parallelCopies)
	for node := range next.Hosts {
		g.Go(func() error {
			h := &next.Hosts[node]
			dir := c.folder.RawRecording(h.Name)
			files, err := c.rt.CopyRecording(ctx, node, dir)
			for try := 1; try < tries && err != nil && ctx.Err() == nil; try++ {
				files, err = c.rt.CopyRecording(ctx, node, dir)
			}
			copied, _ := os.ReadDir(dir) // a host without a recording has no folder
			switch h.Recorded = len(copied) > 0; {
			case err != nil:
				h.Problem = "copying it failed: " + err.Error()
				return err
			case !h.Recorded && len(h.Streams) > 0:
				h.Problem, h.Unsupported = "the host's program cannot record", true
			case prune && len(files) > 0:
				for _, file := range copied {
					if !slices.Contains(files, file.Name()) {
						_ = os.Remove(filepath.Join(dir, file.Name())) // the next copy tries again
					}
				}
			}
			if reason := recording.Stopped(dir); reason != nil {
				h.Problem = reason.Error()
			}
			return nil
		})
	}
	return g.Wait() == nil
}

// gather reports whether it succeeded. If not, the copies stay, and can be played back too.
func (c *recordings) gather(next *result.Recording) bool {
	next.Ungathered = ""
	if err := c.folder.GatherRecording(next); err != nil {
		next.Ungathered = err.Error()
	}
	return next.Ungathered == ""
}

// fill describes the recording in a result. What is wrong with it is only a warning, because
// the verdict does not rest on it.
func (c *recordings) fill(r *result.Result) {
	if c == nil {
		return
	}
	r.Recording = c.state
	if c.state.Ungathered != "" {
		r.Warnings = append(r.Warnings, "the recording is left as each host's own files, which take more space: "+c.state.Ungathered)
	}
	hosts, problems := map[string][]string{}, []string(nil)
	for _, h := range c.state.Hosts {
		if h.Problem != "" && hosts[h.Problem] == nil {
			problems = append(problems, h.Problem)
		}
		hosts[h.Problem] = append(hosts[h.Problem], h.Name)
	}
	for _, problem := range problems {
		r.Warnings = append(r.Warnings, fmt.Sprintf("there is no whole recording of %s: %s", strings.Join(hosts[problem], ", "), problem))
	}
}
