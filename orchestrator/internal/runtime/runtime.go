// Package runtime is the seam between the timeline player and a running
// network, whether containers, processes or a simulation.
package runtime

import (
	"context"
	"io"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// Runtime is a started network. One goroutine drives it, and observers are
// called on that goroutine only, so a simulation stays repeatable. A node
// argument is a host's number in the plan, not an identity: twins have different
// numbers. Errors mean that the infrastructure failed.
type Runtime interface {
	// Name is docker, local, swarm or sim. Shaper names what imposes the link conditions.
	Name() string
	Shaper() string
	// Now is the network's time: the wall clock, or virtual time.
	Now() clock.Time
	// Advance lets the network run until the given time, and tells the observer
	// what happens. It returns early once the observer's ShouldYield is true.
	Advance(ctx context.Context, until clock.Time, observer Observer) error
	// Submit hands a transaction to a node without waiting. Submissions to one
	// node keep their order. The outcome reaches an observer, exactly once.
	Submit(node int, tx *ledger.Transaction)
	// SetLinks makes all the changes or none.
	SetLinks(ctx context.Context, changes []link.Change) error
	// Apply does something to a node, and returns once it has taken effect.
	Apply(ctx context.Context, fault Fault, node int) error
	// SetSkew sets how far a node's wall clock is ahead of Now. It works in any state
	// and survives restarts. The skew shifts the timestamps of the node's blocks, but
	// not those of its events.
	SetSkew(ctx context.Context, node int, skew time.Duration) error
	// Finish ends the observation. It first delivers outstanding outcomes, and
	// every event up to the status that it returns for each node.
	Finish(ctx context.Context, observer Observer) (Final, error)
	// Logs writes what a node has printed.
	Logs(ctx context.Context, node int, w io.Writer) error
	// Close removes the network.
	Close(ctx context.Context) error
}

// Prober is a Runtime that can inspect its nodes without disturbing them.
type Prober interface {
	// WitnessWeight is 0 for a block that is not in the node's memory. It reports
	// false if the node is not running.
	WitnessWeight(node int, block digest.ID) (uint64, bool)
}

// Fault is something done to a node.
type Fault = timeline.Operation

// The faults. Start and Wipe are for a killed or absent node, Resume for a paused one.
const (
	Kill   = timeline.OpKill
	Start  = timeline.OpStart
	Pause  = timeline.OpPause
	Resume = timeline.OpResume
	Wipe   = timeline.OpWipe
)

// Observer is told what happens in a network. Its methods must not call the Runtime.
type Observer interface {
	// Event gets each node's events in order of Seq, which starts again at 1 after
	// a wipe. Different nodes' events may interleave in any order. The pointer is
	// only valid during the call.
	Event(node int, e *event.Event)
	// Submitted gets the outcome of a Submit.
	Submitted(Submission)
	// Crashed says that a node stopped without being told to.
	Crashed(node int, reason string)
	// ShouldYield reports whether the caller of Advance wants it to return early.
	ShouldYield() bool
}

// Outcome is a node's answer to a submission.
type Outcome string

// The outcomes.
const (
	// Accepted: the node has stored the transaction.
	Accepted Outcome = "accepted"
	// Refused: the node rejected the transaction, or was not running.
	Refused Outcome = "refused"
	// Unanswered: the node may or may not have stored it.
	Unanswered Outcome = "unanswered"
)

// Submission is the outcome of one Submit.
type Submission struct {
	Node        int
	Transaction *ledger.Transaction
	// At is when the transaction was handed to the node.
	At      clock.Time
	Outcome Outcome
	// Reason explains any outcome but Accepted.
	Reason string
}

// Final is the state of a network at the end of a run.
type Final struct {
	Nodes []FinalNode
	// Overload lists the signs that the machine was too busy for the timings to be trusted.
	Overload []string
}

// FinalNode is one node's state at the end of a run.
type FinalNode struct {
	// Status is nil for a node that is down or paused, or did not answer.
	Status *view.Status
	// LastEvent is the Seq of the last event that Status reflects. The observer
	// has had exactly the events up to it, unless the stream broke.
	LastEvent uint64
}
