package sweep

import (
	"context"
	"fmt"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// checkFits refuses a sweep whose largest run in some runtime would not fit in memory
// even if it were played alone.
func (p *Plan) checkFits(ctx context.Context) error {
	for _, kind := range testnet.Kinds {
		var largest *cell
		for i, c := range p.cells {
			if c.runtime == kind && (largest == nil || c.memory > largest.memory) {
				largest = &p.cells[i]
			}
		}
		if largest == nil {
			continue
		}
		run, err := plan.New(largest.scenario)
		if err == nil {
			err = testnet.CheckFits(ctx, run, kind)
		}
		if err != nil && len(p.axes) > 0 {
			return fmt.Errorf("with %s: %w", label(p.axes, largest.values), err)
		} else if err != nil {
			return err
		}
	}
	return nil
}
