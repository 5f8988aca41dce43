package timeline

// HostState is what a host is doing.
type HostState string

// The states of a host.
const (
	Running HostState = "running"
	Paused  HostState = "paused"
	// Down was killed by a step, and Crashed ended by itself.
	Down    HostState = "down"
	Crashed HostState = "crashed"
	// Absent has yet to join.
	Absent HostState = "absent"
)

// Operation is one thing that a runtime does to a host.
type Operation string

// The operations that steps are made of.
const (
	OpKill   Operation = "kill"
	OpStart  Operation = "start"
	OpPause  Operation = "pause"
	OpResume Operation = "resume"
	OpWipe   Operation = "wipe"
)

// Next returns a host's state after the operation.
func (op Operation) Next(before HostState) HostState {
	switch op {
	case OpKill:
		return Down
	case OpPause:
		return Paused
	case OpStart, OpResume:
		return Running
	}
	return before
}

// operations says what each action does to a host in each state. A state that is
// not listed rules the action out.
var operations = map[Action]map[HostState][]Operation{
	Kill:    {Running: {OpKill}, Paused: {OpKill}},
	Restart: {Running: {OpKill, OpStart}, Paused: {OpKill, OpStart}, Down: {OpStart}, Crashed: {OpStart}},
	Wipe:    {Running: {OpKill, OpWipe, OpStart}, Paused: {OpKill, OpWipe, OpStart}, Down: {OpWipe}, Crashed: {OpWipe}},
	Pause:   {Running: {OpPause}},
	Resume:  {Paused: {OpResume}},
	Join:    {Absent: {OpStart}},
	// A rolling restart's kills and restarts are scheduled as steps of their own.
	RollingRestart: {Running: nil, Paused: nil, Down: nil, Crashed: nil},
	// Spends and votes change no host, but need one that runs.
	Vote:        {Running: nil},
	DoubleSpend: {Running: nil},
	NestedSpend: {Running: nil},
}

// fix says how to correct a step that a host's state rules out.
func fix(a Action, state HostState) string {
	switch {
	case a == Join:
		return "a node joins only once; use restart or wipe"
	case state == Absent:
		return "move this step after its join, or leave the node out"
	case a == Resume && state == Running:
		return "pause it first, or remove this step"
	case a == Resume:
		return "use restart for a node that was killed"
	case state == Paused:
		return "resume it first, or remove this step"
	}
	return "restart it first, or remove this step"
}

func (s *State) operate(step Step, d Driver) (outcome Outcome, err error) {
	for _, host := range step.Hosts {
		before := s.hosts[host]
		ops, allowed := operations[step.Action][before]
		if !allowed {
			outcome.Skipped = append(outcome.Skipped, Skip{Host: host, State: before, Fix: fix(step.Action, before)})
		}
		for _, op := range ops {
			if err := d.Operate(op, host); err != nil {
				return outcome, err
			}
			s.hosts[host] = op.Next(s.hosts[host])
			if op == OpStart && before != Down && before != Absent {
				outcome.Restarted++
			}
		}
	}
	return outcome, nil
}

// Crash records that a host ended although no step killed it.
func (s *State) Crash(host int) { s.hosts[host] = Crashed }

// Host returns a host's state.
func (s *State) Host(host int) HostState { return s.hosts[host] }

// Hosts returns every host's state. The slice is the State's own: do not change or keep it.
func (s *State) Hosts() []HostState { return s.hosts }

// Running reports whether a host is running.
func (s *State) Running(host int) bool { return s.hosts[host] == Running }
