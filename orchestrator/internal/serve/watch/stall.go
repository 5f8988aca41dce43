package watch

import (
	"fmt"
	"math"
)

// A node has stalled once it has confirmed no block for minStall seconds, and for as long
// as the network takes to issue stallBlocks. At a low rate, shorter gaps are normal.
const minStall, stallBlocks = 3, 10

// Stall says that running honest nodes have stopped confirming blocks.
type Stall struct {
	// Nodes lists those that have stalled. All says that no node confirms, which is also
	// the case if none is running.
	Nodes []string `json:"nodes"`
	All   bool     `json:"all"`
	// Seconds is how long ago the last of them confirmed a block, or began to run.
	Seconds float64 `json:"seconds"`
	// Detail says the same in a sentence.
	Detail string `json:"detail"`
}

// stall brings quietSince up to a time, and returns the stall then, or nil.
func (w *Watcher) stall(now float64) *Stall {
	limit := float64(minStall)
	if rate := w.plan.Protocol.Rate; rate > 0 {
		limit = max(limit, stallBlocks/rate)
	}
	s := Stall{Nodes: []string{}, Seconds: math.Inf(1)}
	for node := range w.plan.Honest {
		if w.confirming.Has(node) || !w.running.Has(node) {
			w.quietSince[node] = now
		} else if quiet := now - w.quietSince[node]; quiet >= limit {
			s.Nodes, s.Seconds = append(s.Nodes, w.plan.Hosts[node].Name), min(s.Seconds, quiet)
		}
	}
	clear(w.confirming)
	switch s.All = len(s.Nodes) == w.running.Len(); {
	case w.running.Len() == 0:
		s.Seconds, s.Detail = 0, "No honest node is running."
	case len(s.Nodes) == 0:
		return nil
	case s.All:
		s.Detail = fmt.Sprintf("No node has confirmed a block for %.0f s.", s.Seconds)
	default:
		s.Detail = fmt.Sprintf("No block has been confirmed for %.0f s on %s.", s.Seconds, someOf(s.Nodes, ", "))
	}
	return &s
}
