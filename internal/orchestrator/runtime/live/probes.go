package live

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/chaos/link"
	"github.com/tanglenet/tanglenet/internal/node/api/client"
	"github.com/tanglenet/tanglenet/internal/node/clock"
	"github.com/tanglenet/tanglenet/internal/orchestrator/runtime"
)

// postProbes reports the probes that a node has had, if they are new and were sent
// after a time. All nodes read one kernel's clock, so a probe gives a one-way delay.
func (r *Runtime) postProbes(n *node, probes []client.Probe, after clock.Time, seen []client.Probe) {
	var crossings []runtime.Crossing
	for _, p := range probes {
		if from, known := r.network.Index(p.Peer); known && p.Sent > after && !slices.Contains(seen, p) {
			crossings = append(crossings, runtime.Crossing{Link: link.Link{From: from, To: n.index}, Sent: p.Sent, Took: p.Arrived.Sub(p.Sent)})
		}
	}
	if crossings != nil {
		r.post(news{crossings: crossings})
	}
}
