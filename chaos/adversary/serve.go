package adversary

import (
	"github.com/tanglenet/tanglenet/internal/chaos/adversary/wire"
)

// Serve makes the program a plugin that plays the strategy. Call it from main.
// It returns, or the process ends, when the run is over or Tanglenet is gone.
func Serve(s Strategy) {
	wire.Serve(wire.Version,
		wire.Handle(wire.Start, s.Start),
		wire.Handle(wire.Step, func(t wire.Turn[Event]) (Move, error) { return s.Step(t.Now, t.Events) }),
	)
}
