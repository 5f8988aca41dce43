package player

import (
	"context"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// growth reads Witness Weights off the nodes, if the runtime lets it.
type growth struct{ p *player }

func (g growth) due() clock.Time {
	if _, ok := g.p.rt.(runtime.Prober); !ok || g.p.meter == nil {
		return clock.Never
	}
	return g.p.meter.NextLook()
}

func (g growth) act(context.Context) error {
	g.p.meter.Look(g.p.rt.(runtime.Prober).WitnessWeight)
	return nil
}
