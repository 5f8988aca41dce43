package player

import (
	"context"
	"errors"

	"github.com/tanglenet/tanglenet/internal/orchestrator/plan"
	"github.com/tanglenet/tanglenet/internal/orchestrator/report"
	"github.com/tanglenet/tanglenet/internal/orchestrator/runtime"
)

// Run plays a plan on a started runtime, which the caller closes afterwards.
// The scenario's time zero is the runtime's Now. An interrupted or failed run
// returns its result with the error; the error of an interrupted one is the
// context's. The result is nil only if the folder could not be made.
func Run(context.Context, *plan.Plan, runtime.Runtime, Options) (*report.Result, error) {
	return nil, errors.New("the player's body lands in the next commit")
}
