package player

import (
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/collect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// tcpRecovery is the time allowed for TCP to deliver what a cut, loss or low bandwidth held up.
const tcpRecovery = 3 * time.Second

// drainTime is the longest that a condition still affects traffic after it has ended,
// because new packets queue behind those that are under way.
func drainTime(c link.Condition) time.Duration {
	if c.Cut || c.Loss > 0 || c.Bandwidth > 0 {
		return c.Delay + c.Jitter + tcpRecovery
	}
	return c.Delay + c.Jitter
}

// delays measures the delays that the links achieve under each condition.
type delays struct {
	samples collect.Delays
	state   *timeline.State
	// links is in the order of the state's links.
	links []linkDrain
}

type linkDrain struct {
	condition link.Condition
	// steady is the time from which no earlier condition affects the link.
	steady clock.Time
}

func newDelays(state *timeline.State, origin clock.Time) *delays {
	d := &delays{state: state, links: make([]linkDrain, len(state.Links()))}
	for i, c := range state.Links() {
		d.links[i] = linkDrain{c.Condition, origin}
	}
	return d
}

func (d *delays) linksChanged(changes []link.Change, now clock.Time) {
	for _, c := range changes {
		i, _ := d.state.Index(c.Link)
		before := d.links[i]
		steady := max(before.steady, now.Add(drainTime(before.condition)))
		if c.Eases(before.condition) {
			// What the link holds now follows the new condition.
			steady = min(steady, now.Add(c.Delay+c.Jitter+tcpRecovery))
		}
		d.links[i] = linkDrain{c.Condition, steady}
	}
}

// add keeps a sample only if both directions had one condition for its whole trip.
func (d *delays) add(c runtime.DelaySample) {
	there, exists := d.state.Index(c.Link)
	back, _ := d.state.Index(timeline.Reverse(c.Link))
	links := d.state.Links()
	if exists && c.Sent >= max(d.links[there].steady, d.links[back].steady) && !links[there].Blocked() && !links[back].Blocked() {
		d.samples.Add(links[there].Condition, links[back].Condition, c.Took)
	}
}
