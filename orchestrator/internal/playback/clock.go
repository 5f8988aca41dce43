package playback

import (
	"math"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// Seconds converts a time of the run to seconds from its start.
func (r *Run) Seconds(t clock.Time) float64 { return result.Seconds(t.Sub(r.Result.Origin)) }

// HostSeconds is Seconds for the time of a host's input or event. On several machines that
// is by the clock of the host's own, unlike a block's timestamp.
func (r *Run) HostSeconds(host int, t clock.Time) float64 { return r.Seconds(t.Add(-r.ahead(host, t))) }

// ahead is how far a host's clock was ahead at about the given time. The result has the
// offset at the start and at the end, and the drift between them is taken to be even.
func (r *Run) ahead(host int, t clock.Time) time.Duration {
	for _, machine := range r.Result.Hosts {
		if slices.Contains(machine.Nodes, r.Plan.Hosts[host].Name) {
			progress := min(max(r.Seconds(t)/max(r.Result.Elapsed, 1), 0), 1)
			return time.Duration(math.Round((machine.ClockOffset + progress*machine.ClockDrift) * 1e9))
		}
	}
	return 0
}

// through returns the last instant that is reported as the given time. Reports are in
// whole microseconds.
func (r *Run) through(at time.Duration) clock.Time {
	return r.Result.Origin.Add(at.Truncate(time.Microsecond) + time.Microsecond - 1)
}

// end is where the run stopped. It may have been interrupted, or have skipped some of its grace time.
func (r *Run) end() clock.Time {
	return r.through(time.Duration(math.Round(r.Result.Elapsed*1e6)) * time.Microsecond)
}
