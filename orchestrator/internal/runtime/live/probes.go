package live

import (
	"slices"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// postProbes reports the probes that a node received, unless they were seen before or
// sent too early. Once both timestamps are in true time, their difference is the
// link's one-way delay.
func (r *Runtime) postProbes(n *node, probes []client.Probe, after clock.Time, seen []client.Probe) {
	var samples []runtime.DelaySample
	for _, p := range probes {
		_, from, known := r.network.Host(p.Peer)
		if !known || slices.Contains(seen, p) {
			continue
		}
		if sent, arrived := p.Sent.Add(-r.ahead(from)), p.Arrived.Add(-r.ahead(n.index)); sent > after {
			samples = append(samples, runtime.DelaySample{Link: link.Link{From: from, To: n.index}, Sent: sent, Took: arrived.Sub(sent)})
		}
	}
	if samples != nil {
		r.post(update{samples: samples})
	}
}
