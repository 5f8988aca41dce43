package player

import (
	"context"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/estimate"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// sampler reads blocks' Witness Weights from the nodes for the meter. It does
// nothing without a meter, or if the runtime cannot look inside a node.
type sampler struct {
	prober runtime.Prober
	meter  *estimate.Meter
}

func newSampler(rt runtime.Runtime, meter *estimate.Meter) sampler {
	prober, _ := rt.(runtime.Prober)
	return sampler{prober, meter}
}

func (s sampler) due() clock.Time {
	if s.prober == nil || s.meter == nil {
		return clock.Never
	}
	return s.meter.NextLook()
}

func (s sampler) act(context.Context) error {
	s.meter.Look(s.prober.WitnessWeight)
	return nil
}
