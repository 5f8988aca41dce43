package sim

import (
	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// sample is a timed write.
type sample struct{ wrote, arrives clock.Time }

// sampleDelay times the write that was last sent, now and then. It adds no traffic and
// draws no number, so it changes nothing in a run.
func (k *socket) sampleDelay(wrote clock.Time) {
	p := k.port
	if s := p.node.sim; s.now >= p.nextSample && p.socket == k && !k.closed {
		if _, wanted := s.observer.(runtime.DelayObserver); wanted {
			p.nextSample = s.now.Add(runtime.DelaySampleInterval)
			k.samples = append(k.samples, sample{wrote, k.last})
		}
	}
}

// reportSamples reports the timed writes that have arrived. Like a real probe, one that
// is still under way has measured nothing yet.
func (k *socket) reportSamples() {
	p := k.port
	for s := p.node.sim; len(k.samples) > 0 && k.samples[0].arrives <= s.now; k.samples = k.samples[1:] {
		if observer, ok := s.observer.(runtime.DelayObserver); ok {
			m := k.samples[0]
			observer.DelaySampled(runtime.DelaySample{Link: link.Link{From: p.node.index, To: p.peer}, Sent: m.wrote, Took: m.arrives.Sub(m.wrote)})
		}
	}
}
