package playback

import (
	"context"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

func (r *Run) replay(context.Context, []bool, clock.Time, func(*Step)) (Outcome, error) {
	return Outcome{}, inputErrorf("%s holds no recording of its real nodes; run its scenario again with --runtime sim", r.Dir)
}
