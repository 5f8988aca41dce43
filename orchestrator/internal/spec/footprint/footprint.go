// Package footprint estimates how much memory a plan's run takes, before it starts.
//
// It counts what a run holds, such as links and blocks, and multiplies each count by a
// cost that was fitted to the peak resident memory of measured runs.
// docs/reference/memory.md compares the estimates with such runs.
package footprint

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// Bytes is an amount of memory.
type Bytes int64

// String returns the amount to two or three digits, in powers of 1,000.
func (b Bytes) String() string {
	amount, units := float64(b)/1e6, []string{"MB", "GB", "TB", "PB"}
	for amount >= 999.5 && len(units) > 1 {
		amount, units = amount/1000, units[1:]
	}
	if amount < 9.95 {
		return fmt.Sprintf("%.1f %s", amount, units[0])
	}
	return fmt.Sprintf("%.0f %s", amount, units[0])
}

// Estimate is the memory that a run is expected to take at its peak.
type Estimate struct {
	Total Bytes
	// Advice names the largest part, and says how to make it smaller.
	Advice string
}

// part is one use of memory.
type part struct {
	bytes  float64
	advice string
}

// The costs in the simulator, in bytes. Its nodes share one copy of each block.
const (
	simProcess = 42e6
	simHost    = 60e3
	// A host keeps some state for each node of the network, and for each neighbour.
	simHostNode = 220
	simLink     = 4200
	// simCopy is for each copy of a block that is under way on a link.
	simCopy = 150
	// These are for each host, while a block is in its memory. Its supporters take more
	// room with each node of the network.
	simHeldBlock       = 90
	simHeldBlockNode   = 0.4
	simHeldTransaction = 250
	// These are for each host, for the rest of the run.
	simStoredBlock       = 290
	simStoredTransaction = 400
	// These are counted once, for the rest of the run.
	simBlock       = 1150
	simTransaction = 2900
)

// Simulated estimates the process that simulates a plan.
func Simulated(p *plan.Plan) Estimate {
	t, hosts := simulatedTraffic(p), float64(len(p.Hosts))
	statements, tally := certifying(p)
	var copies float64
	for _, l := range p.Links {
		copies += t.rate * l.Delay.Seconds()
	}
	return sum(
		part{simProcess + hosts*(simHost+hosts*simHostNode), hostsAdvice(p)},
		part{float64(links(p))*simLink + copies*simCopy, linksAdvice(p)},
		part{hosts * (t.held.blocks*(simHeldBlock+hosts*simHeldBlockNode) + t.held.transactions*(simHeldTransaction+tally)), heldAdvice(p, t)},
		part{
			t.all.blocks*(simBlock+hosts*simStoredBlock) + t.all.transactions*(simTransaction+statements+hosts*simStoredTransaction),
			fmt.Sprintf("the stores, which the simulator keeps in memory, with %s blocks each; shorten duration, lower nodes.count or %s, or use real nodes", count(t.all.blocks), t.source),
		},
	)
}

// The costs with real nodes, in bytes.
const (
	realOrchestrator = 50e6
	// realHost leaves out the program's code, which all hosts share.
	realHost            = 12e6
	realLink            = 100e3
	realHeldBlock       = 1300
	realHeldTransaction = 1300
	// From busyRate blocks per second, a node's store uses larger tables.
	realBusyStore = 70e6
	busyRate      = 500
)

// Real estimates all processes of a testnet of real nodes together. Their stores are on disk.
func Real(p *plan.Plan) Estimate {
	t, host := realTraffic(p), realHost
	statements, tally := certifying(p)
	if t.rate >= busyRate {
		host += realBusyStore
	}
	return sum(
		part{realOrchestrator + float64(len(p.Hosts))*host + float64(len(p.Members()))*realHost, hostsAdvice(p)},
		part{float64(links(p)) * realLink, linksAdvice(p)},
		part{float64(len(p.Hosts)) * (t.held.blocks*realHeldBlock + t.held.transactions*(realHeldTransaction+statements+tally)), heldAdvice(p, t)},
	)
}

// links counts each direction of each link.
func links(p *plan.Plan) int {
	if p.Beacon == nil {
		return len(p.Links)
	}
	return len(p.Links) + len(p.Beacon.Links)
}

func hostsAdvice(p *plan.Plan) string {
	return fmt.Sprintf("the %d nodes themselves; lower nodes.count", len(p.Hosts))
}

func linksAdvice(p *plan.Plan) string {
	return fmt.Sprintf("the %s links; lower nodes.count, or use topology.kind watts-strogatz with a low degree", count(float64(links(p)/2)))
}

func heldAdvice(p *plan.Plan, t traffic) string {
	return fmt.Sprintf("the %s blocks that each of %d nodes holds at once; lower nodes.count or %s, or shorten %s", count(t.held.blocks), len(p.Hosts), t.source, t.window)
}

func sum(parts ...part) Estimate {
	var total float64
	for _, p := range parts {
		total += p.bytes
	}
	largest := slices.MaxFunc(parts, func(a, b part) int { return cmp.Compare(a.bytes, b.bytes) })
	return Estimate{Bytes(min(total, math.MaxInt64/4)), "the largest part is " + largest.advice}
}

func count(n float64) string {
	if n >= 1e6 {
		return fmt.Sprintf("%.1f million", n/1e6)
	}
	return fmt.Sprintf("%.0f", n)
}
