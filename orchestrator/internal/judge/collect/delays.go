package collect

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

const (
	// maxConditions bounds the rows, whatever the number of links and changes.
	maxConditions = 64
	// A sample misses if it is outside delay ± jitter by more than both of these.
	missTime, missShare = 20 * time.Millisecond, 0.2
	// minJudged is the fewest samples that can mark a run as overloaded.
	minJudged = 20
)

// Delays sums up the time that writes took to cross links, by the links' condition.
type Delays struct {
	rows    []*delayRow
	byKey   map[link.Condition]*delayRow
	samples uint64
	misses  misses
}

type delayRow struct {
	link.Condition
	took   histogram
	misses misses
}

type misses struct{ judged, missed int }

func (m *misses) add(missed bool) {
	if m.judged++; missed {
		m.missed++
	}
}

func (m misses) most() bool { return m.judged >= minJudged && 2*m.missed > m.judged }

// Add counts a crossing of a link. Loss or a bandwidth limit, on it or on the way
// back, is expected to slow TCP down, so such a sample is reported but never counts as a miss.
func (d *Delays) Add(there, back link.Condition, took time.Duration) {
	d.samples++
	row := d.byKey[there]
	if row == nil {
		row = &delayRow{Condition: there}
		if d.byKey == nil {
			d.byKey = map[link.Condition]*delayRow{}
		}
		if len(d.rows) < maxConditions {
			d.rows, d.byKey[there] = append(d.rows, row), row
		}
	}
	if d.byKey[there] != nil {
		row.took.add(took)
	}
	if there.Loss+back.Loss == 0 && there.Bandwidth+back.Bandwidth == 0 {
		missed := (took - there.Delay).Abs() > there.Jitter+max(missTime, time.Duration(missShare*float64(there.Delay)))
		row.misses.add(missed)
		d.misses.add(missed)
	}
}

// Fill writes the delays into a result, and marks it as overloaded if most samples missed.
func (d *Delays) Fill(r *result.Result) {
	r.Links = &result.Links{Samples: d.samples, Conditions: []result.LinkCondition{}}
	reason := ""
	for _, row := range slices.SortedStableFunc(slices.Values(d.rows), func(a, b *delayRow) int { return cmp.Compare(b.took.count, a.took.count) }) {
		c := result.LinkCondition{
			Delay: result.Seconds(row.Delay), Jitter: result.Seconds(row.Jitter), Loss: row.Loss, Bandwidth: row.Bandwidth,
			Achieved: row.took.summary(),
		}
		if r.Links.Conditions = append(r.Links.Conditions, c); reason == "" && row.misses.most() {
			reason = fmt.Sprintf("links set to %s took a median of %s", c.Setting(), result.Milliseconds(c.Achieved.P50))
		}
	}
	if reason == "" && d.misses.most() {
		reason = fmt.Sprintf("%d of %d probes were far off their link's delay", d.misses.missed, d.misses.judged)
	}
	if reason != "" {
		r.Overloaded, r.Overload = true, append(r.Overload, reason)
	}
}
