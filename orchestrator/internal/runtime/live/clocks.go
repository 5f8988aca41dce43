package live

import (
	"fmt"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// On several machines, true time is the orchestrator's. A machine's offset is taken
// off the times that its nodes report, and off the wall clock that their protocol
// reads, so that a scenario's skew is the only one.

// maxJump is how far a clock may move at once before the times around that are suspect.
const maxJump = 10 * time.Millisecond

// ahead is how far a host's clock is ahead of Now.
func (r *Runtime) ahead(host int) time.Duration {
	if spread, ok := r.infra.(infra.Spread); ok {
		return spread.Ahead(host)
	}
	return 0
}

// correct puts an event in true time. A block's date is its issuer's word, and stays.
func (r *Runtime) correct(n *node, e *event.Event) {
	ahead := r.ahead(n.index)
	e.Time = e.Time.Add(-ahead)
	if e.SolidAt != 0 {
		e.SolidAt = e.SolidAt.Add(-ahead)
	}
}

// skewNote gives a node a skew from true time, within what a node accepts.
func skewNote(skew, ahead time.Duration) string {
	return max(-scenario.MaxSkew, min(skew-ahead, scenario.MaxSkew)).String()
}

func firstNote(w infra.Wiring) string { return skewNote(0, w.Ahead) }

func (r *Runtime) machines() []infra.Machine {
	if spread, ok := r.infra.(infra.Spread); ok {
		return spread.Machines()
	}
	return nil
}

// Hosts lists the machines of a network that is on several, and otherwise none.
func (r *Runtime) Hosts() (hosts []result.Host) {
	for _, m := range r.machines() {
		h := result.Host{Name: m.Name, ClockOffset: result.Seconds(m.Ahead), ClockDrift: result.Seconds(m.Drift), ClockUncertainty: result.Seconds(m.Uncertainty)}
		for _, i := range m.Hosts {
			h.Nodes = append(h.Nodes, r.host(i).name)
		}
		hosts = append(hosts, h)
	}
	return hosts
}

func (r *Runtime) clockOverload() (reasons []string) {
	for _, m := range r.machines() {
		if m.Jump > maxJump {
			reasons = append(reasons, fmt.Sprintf("the clock of host %s jumped by %v against the orchestrator's", m.Name, m.Jump.Round(time.Millisecond)))
		}
	}
	return reasons
}
