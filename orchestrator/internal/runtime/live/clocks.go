package live

import (
	"fmt"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// On several machines, true time is the orchestrator's. A machine's clock offset is
// subtracted from the times that its nodes report, and from the wall clock that their
// protocol reads. The only skew that remains is the one that the scenario asks for.

// maxJump is how far a clock may move at once before the times around that are suspect.
const maxJump = 10 * time.Millisecond

// ahead is how far a host's clock is ahead of Now.
func (r *Runtime) ahead(host int) time.Duration {
	if multi, ok := r.infra.(infra.MultiMachine); ok {
		return multi.Ahead(host)
	}
	return 0
}

// correct puts an event in true time. A block's timestamp is signed, so it stays.
func (r *Runtime) correct(n *node, e *event.Event) {
	ahead := r.ahead(n.index)
	e.Time = e.Time.Add(-ahead)
	if e.SolidAt != 0 {
		e.SolidAt = e.SolidAt.Add(-ahead)
	}
}

// formatSkew returns the skew file that puts a node so far ahead of true time, clamped
// to the range that a node accepts.
func formatSkew(skew, ahead time.Duration) string {
	return max(-scenario.MaxSkew, min(skew-ahead, scenario.MaxSkew)).String()
}

func initialSkew(w infra.HostConfig) string { return formatSkew(0, w.Ahead) }

func (r *Runtime) machines() []infra.Machine {
	if multi, ok := r.infra.(infra.MultiMachine); ok {
		return multi.Machines()
	}
	return nil
}

// Machines implements runtime.MultiMachine.
func (r *Runtime) Machines() (machines []runtime.Machine) {
	for _, m := range r.machines() {
		machine := runtime.Machine{Name: m.Name, ClockOffset: m.Ahead, ClockDrift: m.Drift, ClockUncertainty: m.Uncertainty}
		for _, i := range m.Hosts {
			machine.Hosts = append(machine.Hosts, r.host(i).name)
		}
		machines = append(machines, machine)
	}
	return machines
}

func (r *Runtime) clockOverload() (reasons []string) {
	for _, m := range r.machines() {
		if m.Jump > maxJump {
			reasons = append(reasons, fmt.Sprintf("the clock of host %s jumped by %v against the orchestrator's", m.Name, m.Jump.Round(time.Millisecond)))
		}
	}
	return reasons
}
