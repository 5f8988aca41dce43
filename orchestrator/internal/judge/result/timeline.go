package result

import (
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// AdversaryNote is the Action of a Step in which the adversary tells what it does.
const AdversaryNote timeline.Action = "adversary"

// Step is a step of the timeline as it was played.
type Step struct {
	Action timeline.Action `json:"action"`
	// Detail is for people: the step as one line of text. Programs read the next three fields.
	Detail string `json:"detail"`
	// Nodes are the hosts that the step names. A link step has its two ends, From first.
	// If an end has several hosts, Groups has the two ends instead. A vote has its voters, and
	// one group of the nodes that were sent it. Ranges and zones are spelled out.
	Nodes  []string   `json:"nodes,omitempty"`
	Groups [][]string `json:"groups,omitempty"`
	// Settings has the step's other values by their scenario keys. Times are in
	// seconds, and their keys end in _s.
	Settings map[string]any `json:"settings,omitempty"`
	// At is when the step was due, Started when it began, Done when it had taken effect.
	At       float64 `json:"at_s"`
	Started  float64 `json:"started_s"`
	Done     float64 `json:"done_s"`
	Injected bool    `json:"injected,omitempty"`
	// After is the timeline's state after the step. It is nil for an AdversaryNote.
	After *timeline.Summary `json:"after,omitempty"`
	// Restarted counts the hosts that the step started although they had not been killed before it.
	Restarted int `json:"restarted,omitempty"`
	// Spends and Conflict belong to a double spend.
	Spends   []Spend `json:"spends,omitempty"`
	Conflict *bool   `json:"conflict,omitempty"`
	// Nest belongs to a nested spend, whose Spends are those of its first level.
	Nest *Nest `json:"nest,omitempty"`
	// Vote belongs to a vote, unless there was no spend to vote for.
	Vote *ShownVote `json:"vote,omitempty"`
	// Waited is set if the step waited for a condition or for another step.
	Waited *Wait `json:"waited,omitempty"`
	// Notes say where the step's effect differed from what it asked for.
	Notes []string `json:"notes,omitempty"`
}

// ShownVote names the spend that a vote step voted for.
type ShownVote struct {
	Spend digest.ID `json:"spend"`
	Name  string    `json:"name"`
}

// Wait says how a step's wait ended.
type Wait struct {
	// Step is the index in the scenario's timeline.
	Step  int     `json:"step"`
	Ended float64 `json:"ended_s"`
	// Spend is the name of the spend that met the step's condition.
	Spend    string `json:"spend,omitempty"`
	TimedOut bool   `json:"timed_out,omitempty"`
	// Detail is for people. It completes the words "it waited until".
	Detail string `json:"detail"`
}

// Unplayed is a step of the scenario that is still waiting, or was when the run ended.
type Unplayed struct {
	// Step is the index in the scenario's timeline.
	Step   int             `json:"step"`
	Action timeline.Action `json:"action"`
}

// Nest says how far a nested spend got.
type Nest struct {
	// Depth was asked for. Reached is the most conflicts on one line of descent.
	Depth   int `json:"depth"`
	Reached int `json:"reached"`
	// Conflicts counts the outputs that were spent more than once.
	Conflicts int `json:"conflicts"`
	Submitted int `json:"submitted"`
	Accepted  int `json:"accepted"`
}

// Spend is one side of a double spend.
type Spend struct {
	Node string    `json:"node"`
	ID   digest.ID `json:"id"`
	// Name is as in Conflict.Names. A transfer has none.
	Name string `json:"name,omitempty"`
	// Outcome is empty until the node has answered.
	Outcome string `json:"outcome"`
	Reason  string `json:"reason,omitempty"`
}
