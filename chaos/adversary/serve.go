package adversary

import (
	"github.com/tanglenet/tanglenet/chaos/internal/pluginrpc"
)

// Serve makes the program a plugin that plays the strategy. Call it from main.
// It returns, or the process ends, when the run is over or Tanglenet is gone.
func Serve(s Strategy) {
	pluginrpc.Serve(pluginrpc.Version,
		pluginrpc.Handle(pluginrpc.Start, s.Start),
		pluginrpc.Handle(pluginrpc.Step, func(t pluginrpc.Turn[Event]) (Move, error) { return s.Step(t.Now, t.Events) }),
	)
}
