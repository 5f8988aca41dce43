// Package replay checks that this program's engine repeats a run exactly. Real nodes are
// replayed from their recording, and a simulation is played again.
package replay

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
)

// Format and Version mark a Result in JSON. Fields may be added within a version.
const (
	Format  = "tanglenet-replay"
	Version = 1
)

// Result says whether a run was repeated. Times are seconds from the run's start.
type Result struct {
	Format   string `json:"format"`
	Version  int    `json:"version"`
	Scenario string `json:"scenario"`
	Runtime  string `json:"runtime"`
	// Identical says that there is neither a Divergence nor an Error.
	Identical bool `json:"identical"`
	// Divergence is the earliest over all nodes.
	Divergence *Divergence `json:"divergence"`
	// Error says what is wrong with the folder, or with the first node's recording that is not whole.
	Error string `json:"error,omitempty"`
	Nodes []Node `json:"nodes"`
	// OtherBuilds says how the run's programs differ from this one.
	OtherBuilds []string `json:"other_builds"`
}

// Node is one host's replay.
type Node struct {
	Name      string `json:"name"`
	Identical bool   `json:"identical"`
	// LedgerDigest is that after the last event which the run received from the node. If the
	// replay ended sooner, it is that at its end.
	LedgerDigest digest.ID `json:"ledger_digest"`
	// Lives counts the node's starts. Inputs and Events count those that were repeated,
	// between From and Until.
	Lives  int     `json:"lives"`
	Inputs uint64  `json:"inputs"`
	Events uint64  `json:"events"`
	From   float64 `json:"from_s"`
	Until  float64 `json:"until_s"`

	Divergence *Divergence `json:"divergence,omitempty"`
	Error      string      `json:"error,omitempty"`
}

// Divergence is the first input to which a node now answers otherwise than in the run.
type Divergence struct {
	Node  string  `json:"node"`
	At    float64 `json:"at_s"`
	Input Input   `json:"input"`
	// Recorded and Replayed hold the two outputs, with a line for each item.
	Recorded []string `json:"recorded"`
	Replayed []string `json:"replayed"`
}

// Input is one input of a node's engine. In a simulation it is the last before the two runs part.
type Input struct {
	// Number counts the node's inputs from 1, over all its lives.
	Number uint64 `json:"number"`
	Life   int    `json:"life"`
	Kind   string `json:"kind"`
	// Now is the input's time on the engine's clock, as a debugger shows it.
	Now         int64  `json:"now_ns"`
	Description string `json:"description"`
}

// Options narrow the replay of real nodes, for a debugger. The zero value replays all.
type Options struct {
	// Node, unless empty, is the only node to replay.
	Node string
	// BreakAt is the number of the input before which recording.Breakpoint is called.
	BreakAt uint64
}

// Run replays an opened folder. A run that is not repeated is no error: the Result says so.
func Run(ctx context.Context, run *playback.Run, o Options) (*Result, error) {
	r := &Result{
		Format: Format, Version: Version, Scenario: run.Result.Scenario, Runtime: run.Result.Runtime,
		Nodes: []Node{}, OtherBuilds: otherBuilds(run),
	}
	var err error
	if run.Simulated() {
		err = r.simulate(ctx, run)
	} else {
		err = r.replay(ctx, run, o)
	}
	if err != nil {
		return nil, err
	}
	for _, n := range r.Nodes {
		if d := n.Divergence; d != nil && (r.Divergence == nil || d.At < r.Divergence.At) {
			r.Divergence = d
		}
		r.Error = cmp.Or(r.Error, n.Error)
	}
	r.Identical = r.Divergence == nil && r.Error == ""
	return r, nil
}

func otherBuilds(run *playback.Run) []string {
	notes, own := []string{}, result.OwnBuild()
	if other := run.OtherBuild(); other != "" {
		notes = append(notes, other)
	}
	// Real nodes may have run another engine than the one in the run's tanglenet.
	for _, b := range run.Result.NodeBuilds() {
		if !run.Simulated() && b.Revision != run.Result.Builds[0].Revision && b.Revision != own.Revision {
			notes = append(notes, fmt.Sprintf("nodes ran %s, and this is a different build, %s", b, own))
		}
	}
	return slices.Compact(notes)
}
