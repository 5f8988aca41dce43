package sim

import "github.com/tanglenet/tanglenet/internal/protocol/engine"

// Hook is called after an engine has taken an input, and before any effects are carried
// out. It may read the engine, but must not change it.
type Hook func(host int, in engine.Input, result engine.Result, e *engine.Engine)

// hookedMachine stands in for an engine only if there is a hook, so other runs pay nothing.
type hookedMachine struct {
	realMachine
	node *node
}

func (m hookedMachine) Step(in engine.Input) engine.Result {
	result, s := m.Engine.Step(in), m.node.sim
	// A panic in the hook is not a crash of the node.
	inside := s.inside
	s.inside = nil
	s.hook(m.node.index, in, result, m.Engine)
	s.inside = inside
	return result
}
