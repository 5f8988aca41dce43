// Package result defines the outcome of a run, and decides whether the run passed.
package result

import (
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// Format and Version mark a result.json. Fields may be added within a version.
const (
	Format  = "tanglenet-run"
	Version = 1
)

// Seconds converts a duration to the unit of results, in whole microseconds.
func Seconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1e6 }

// Status says how far a run got.
type Status string

// The statuses. Only a Completed run can pass.
const (
	// Running is the status during a run. It remains in the folder if the orchestrator is
	// killed.
	Running     Status = "running"
	Completed   Status = "completed"
	Interrupted Status = "interrupted"
	// Failed means that the infrastructure failed.
	Failed Status = "failed"
	// Stopped is the normal end of an open-ended run.
	Stopped Status = "stopped"
)

// Result is result.json. Times are seconds from the scenario's start.
type Result struct {
	Format   string `json:"format"`
	Version  int    `json:"version"`
	Scenario string `json:"scenario"`
	Runtime  string `json:"runtime"`
	Shaper   string `json:"shaper"`
	Seed     uint64 `json:"seed"`
	// Confirmation names the confirmation rule, unless that is the paper's.
	Confirmation string `json:"confirmation,omitempty"`
	// Overrides lists the key=value settings that changed the scenario, and so may
	// contradict its description.
	Overrides []string `json:"overrides,omitempty"`
	// Builds begins with the program that played the run. It is empty in the folders of
	// releases that did not record them.
	Builds []Build `json:"builds,omitempty"`

	Status Status `json:"status"`
	Error  string `json:"error,omitempty"`
	Passed bool   `json:"passed"`
	// Problems fail a run whatever it expects. Warnings do not.
	Problems   []Problem `json:"problems"`
	Warnings   []string  `json:"warnings"`
	Overloaded bool      `json:"overloaded"`
	Overload   []string  `json:"overload_reasons"`

	// Origin is the scenario's time zero on the runtime's clock.
	Origin   clock.Time `json:"origin"`
	Duration float64    `json:"duration_s"`
	Elapsed  float64    `json:"elapsed_s"`

	Safety       Safety       `json:"safety"`
	Liveness     Liveness     `json:"liveness"`
	Blocks       Blocks       `json:"blocks"`
	Transactions Transactions `json:"transactions"`
	Latency      Latencies    `json:"latency"`
	Conflicts    []Conflict   `json:"conflicts"`
	Timeline     []Step       `json:"timeline"`
	Unplayed     []Unplayed   `json:"unplayed,omitempty"`
	Nodes        []Node       `json:"nodes"`
	// InitialState is the timeline's state before the first step. The first release
	// did not write it, so its absence tells report.Read to migrate the result.
	InitialState *timeline.Summary `json:"initial_state,omitempty"`
	// Adversary is nil if all nodes are honest.
	Adversary *Adversary `json:"adversary,omitempty"`
	// OrchestratorStalls lists the first times at which the run's own machinery stood still.
	OrchestratorStalls []OrchestratorStall `json:"orchestrator_stalls,omitempty"`
	// Hosts is empty unless the runtime spreads the nodes over machines.
	Hosts []Host `json:"hosts,omitempty"`
	// Links is nil in the folders of releases that did not measure them.
	Links *Links `json:"links,omitempty"`
	// Beacon is nil without SRRS.
	Beacon *Beacon `json:"beacon,omitempty"`
	// Saturation is nil without load.saturate.
	Saturation *Saturation `json:"saturation,omitempty"`
	// Recording is nil in a simulation, and if real nodes did not record.
	Recording *Recording `json:"recording,omitempty"`
	// Estimates is nil unless the run was completed.
	Estimates *Estimates `json:"estimates,omitempty"`
}

// ProblemKind classifies problems, so that two runs can be seen to fail in the same way.
type ProblemKind string

// The kinds of problem.
const (
	StreamGap          ProblemKind = "stream_gap"
	NoAnswer           ProblemKind = "no_answer"
	Crash              ProblemKind = "crash"
	MachineFailed      ProblemKind = "machine_failed"
	Equivocation       ProblemKind = "equivocation"
	DigestMismatch     ProblemKind = "digest_mismatch"
	BelowThreshold     ProblemKind = "below_threshold"
	CountedTwice       ProblemKind = "counted_twice"
	BrokenRule         ProblemKind = "broken_rule"
	InvalidBlock       ProblemKind = "invalid_block"
	CoinMismatch       ProblemKind = "coin_mismatch"
	UnknownTransaction ProblemKind = "unknown_transaction"
	LedgersDiffer      ProblemKind = "ledgers_differ"
	TokensNotConserved ProblemKind = "tokens_not_conserved"
	ConfirmationLost   ProblemKind = "confirmation_lost"
	NothingAccepted    ProblemKind = "nothing_accepted"
)

// Problem is a reason to distrust a run or its nodes.
type Problem struct {
	Kind    ProblemKind `json:"kind"`
	Node    string      `json:"node,omitempty"`
	Message string      `json:"message"`
}

// Safety is the verdict on conflicting confirmations.
type Safety struct {
	Holds      bool             `json:"holds"`
	Expected   scenario.Outcome `json:"expected"`
	Violations []Violation      `json:"violations"`
	// SeenUntil is set unless the run was completed. Up to this time, the events of all
	// running nodes had arrived. Holds says nothing of what happened later.
	SeenUntil *float64 `json:"seen_until_s,omitempty"`
}

// Violation is one output of which honest nodes confirmed several spends.
type Violation struct {
	Output ledger.OutputID `json:"output"`
	Sides  []Side          `json:"sides"`
}

// Side is one spend in a violation, and the first confirmation that committed to it.
type Side struct {
	Spend digest.ID `json:"spend"`
	Name  string    `json:"name,omitempty"`
	// Confirmed is the spend itself or, if nobody confirmed that, a descendant.
	Confirmed  digest.ID `json:"confirmed"`
	Node       string    `json:"node"`
	At         float64   `json:"at_s"`
	Supporters []string  `json:"supporters,omitempty"`
	// Round is set under the certified rule, where the Supporters are those who locked in it.
	Round *uint64 `json:"round,omitempty"`
	// Nodes lists all that ever confirmed the spend itself.
	Nodes []string `json:"nodes"`
}

// Liveness is the verdict on what had to confirm.
type Liveness struct {
	Holds    bool             `json:"holds"`
	Expected scenario.Outcome `json:"expected"`
	// Checked is false, and so is Holds, unless the run was completed and left something
	// to check. If it left nothing, Reason says why.
	Checked bool   `json:"checked"`
	Reason  string `json:"unchecked_reason,omitempty"`
	// Unconfirmed and Exempt count transactions, and Undecided conflicts.
	Unconfirmed int `json:"unconfirmed"`
	Undecided   int `json:"undecided"`
	Exempt      int `json:"exempt"`
	// Examples describes the first few failures.
	Examples []string `json:"examples,omitempty"`
}

// Broken reports whether liveness was checked and does not hold.
func (l Liveness) Broken() bool { return l.Checked && !l.Holds }

// Blocks counts the blocks issued within the scenario's duration. Confirmed
// means by every running honest node or, if there is none, by those that ran last.
type Blocks struct {
	Issued      int `json:"issued"`
	Confirmed   int `json:"confirmed"`
	Unconfirmed int `json:"unconfirmed"`
	// PartlyConfirmed counts those of the Unconfirmed that some honest node has confirmed.
	PartlyConfirmed int `json:"partly_confirmed,omitempty"`
}

// Transactions counts transactions. Submitted is the sum of Accepted, Refused
// and Unanswered. Confirmed means the same as for Blocks.
type Transactions struct {
	Submitted  int `json:"submitted"`
	Accepted   int `json:"accepted"`
	Refused    int `json:"refused"`
	Unanswered int `json:"unanswered"`
	Confirmed  int `json:"confirmed"`
	// Rejected lost to a confirmed rival, themselves or through an ancestor.
	Rejected int `json:"rejected"`
	// Unconfirmed were accepted, and are neither confirmed nor rejected.
	Unconfirmed int `json:"unconfirmed"`
	// Of the Unconfirmed, some honest node has confirmed the PartlyConfirmed. The Lost
	// had been confirmed too, but only by nodes that were wiped afterwards.
	PartlyConfirmed int `json:"partly_confirmed,omitempty"`
	Lost            int `json:"lost,omitempty"`
	// Skipped transfers of the load found no running node or no output to spend.
	Skipped int `json:"skipped"`
}

// Latencies holds one sample per item and honest node.
type Latencies struct {
	Block          Latency `json:"block"`
	BlockFromSolid Latency `json:"block_from_solid"`
	Transaction    Latency `json:"transaction"`
}

// Latency sums up samples, in seconds. Percentiles are within 0.05%.
type Latency struct {
	Count uint64  `json:"count"`
	P50   float64 `json:"p50"`
	P90   float64 `json:"p90"`
	P99   float64 `json:"p99"`
	Min   float64 `json:"min"`
	Mean  float64 `json:"mean"`
	Max   float64 `json:"max"`
}

// Conflict is the spends of one output.
type Conflict struct {
	Output ledger.OutputID `json:"output"`
	Spends []digest.ID     `json:"spends"`
	// Names has the name of each of Spends: the adversary's own for it, or else a Letter.
	Names   []string `json:"names,omitempty"`
	Created float64  `json:"created_s"`
	// Broken says that honest nodes confirmed more than one spend.
	Broken bool `json:"broken,omitempty"`
	// Winner and ConsensusSeconds are nil unless every running honest node
	// confirmed the same spend, and the conflict is not Broken.
	Winner           *digest.ID `json:"winner"`
	ConsensusSeconds *float64   `json:"consensus_seconds"`
	// Round is that of the Winner's first confirmation, under the certified rule.
	Round *uint64 `json:"round,omitempty"`
	// Moot says that the conflict needs no winner, because all its spends lost in other
	// conflicts.
	Moot bool `json:"moot,omitempty"`
	// Abandoned says that it has no winner, and that a running node prefers a
	// rival of a spend that was confirmed.
	Abandoned bool `json:"abandoned,omitempty"`
}

// State is what a node is doing.
type State = timeline.HostState

// The states of a node.
const (
	NodeRunning = timeline.Running
	NodePaused  = timeline.Paused
	NodeDown    = timeline.Down
	NodeCrashed = timeline.Crashed
	// NodeAbsent has yet to join.
	NodeAbsent = timeline.Absent
)

// Node is one honest node's row.
type Node struct {
	Name   string `json:"name"`
	Weight uint64 `json:"weight"`
	State  State  `json:"state"`
	// Build is the Name of the build that the node ran last.
	Build string `json:"build,omitempty"`
	// LedgerDigest and ConfirmedTransactions come from the node's events since
	// its last wipe.
	LedgerDigest          digest.ID `json:"ledger_digest"`
	ConfirmedTransactions int       `json:"confirmed_transactions"`
	IssuedBlocks          int       `json:"issued_blocks"`
	ConfirmedBlocks       int       `json:"confirmed_blocks"`
	MeanBlockLatency      float64   `json:"mean_block_latency_s"`
	// Beacon is nil without SRRS.
	Beacon *Tosses `json:"beacon,omitempty"`
	// Counts is from the node's final status. It is nil if the node gave none.
	Counts *view.Counts `json:"counts,omitempty"`
}
