// Package why explains why a node confirmed a transaction, or why it did not. It reads
// only a run's trace and result, and knows nothing of any scenario or attack.
//
// Times are seconds from the scenario's start, and weights are shares of 1.
package why

import (
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
)

// Explanation is the answer to one question.
type Explanation struct {
	// Violations is empty unless the question was about the whole run.
	Violations    []Violation    `json:"violations"`
	Confirmations []Confirmation `json:"confirmations"`
	Unconfirmed   []Unconfirmed  `json:"unconfirmed"`
	// Omitted counts the further violations or transactions that are not explained.
	Omitted int `json:"omitted,omitempty"`
}

// Violation is one output of which several spends were confirmed.
type Violation struct {
	Output ledger.OutputID `json:"output"`
	// Confirmations holds indexes into the Explanation's, the earliest first.
	Confirmations []int `json:"confirmations"`
	// Both lists the voters that were counted for more than one spend.
	Both []string `json:"counted_for_both"`
	// Mattered is what hid the changed votes from the nodes that confirmed, and the
	// counted votes from the voters that changed later. Faults come first.
	Mattered []Hold `json:"mattered"`
}

// Confirmation is one node's confirmation of a transaction.
type Confirmation struct {
	Node  string    `json:"node"`
	Spend digest.ID `json:"spend"`
	Name  string    `json:"name,omitempty"`
	// Confirmed is the transaction that the Votes are for: the Spend or, in a violation
	// in which nobody confirmed that, a descendant.
	Confirmed digest.ID `json:"confirmed"`
	At        float64   `json:"at_s"`
	Weight    float64   `json:"weight"`
	Required  float64   `json:"required_weight"`
	// StaleWeight is the part of Weight whose votes were Stale.
	StaleWeight float64 `json:"stale_weight"`
	// Votes is in the order of the network's nodes.
	Votes []Vote `json:"votes"`
}

// Vote is a vote that a node counted. Of a voter's unbroken row of blocks for the
// transaction, it is the first that the node booked.
type Vote struct {
	Voter  string    `json:"voter"`
	Weight float64   `json:"weight"`
	Block  digest.ID `json:"block"`
	Issued float64   `json:"issued_s"`
	// Arrived is when the block reached the node, and Counted when the node booked it.
	Arrived float64 `json:"arrived_s"`
	Counted float64 `json:"counted_s"`
	// Via names the hosts that the block went through, from its issuer to the node.
	// Hops has the same hosts with their times.
	Via  []string `json:"via"`
	Hops []Hop    `json:"hops"`
	// Changed is when the voter next voted for a rival, or nil if it never did.
	Changed *float64 `json:"changed_s"`
	// Stale says that it had done so by the time of the confirmation.
	Stale bool `json:"stale"`
	// Successor is nil if Changed is.
	Successor *Successor `json:"successor,omitempty"`
}

// Hop is a block's stay at one host.
type Hop struct {
	Host    string  `json:"host"`
	Arrived float64 `json:"arrived_s"`
	// Booked is nil if the host passed the block on without having booked it.
	Booked *float64 `json:"booked_s"`
}

// Successor is the block in which a voter changed its vote.
type Successor struct {
	Block digest.ID `json:"block"`
	// Host issued it. With twins, that need not be the host that issued the vote.
	Host string `json:"host"`
	// Rival is the transaction that it votes for instead.
	Rival     digest.ID `json:"rival"`
	RivalName string    `json:"rival_name,omitempty"`
	// Equivocation says that it has the same sequence number as a vote that it overrules.
	Equivocation bool `json:"equivocation,omitempty"`
	// Returned is when the voter next voted for the confirmed transaction again.
	Returned *float64 `json:"returned_s,omitempty"`
	// Arrived is when the block reached the node that confirmed, or nil if it never did.
	// Hops is its way there.
	Arrived *float64 `json:"arrived_s"`
	Hops    []Hop    `json:"hops,omitempty"`
	// Where says where the change was at the time of the confirmation, if the vote was Stale.
	Where *Whereabouts `json:"where,omitempty"`
	// Unseen is set if the vote was changed only after the confirmation, by an honest
	// voter that lacked some of the votes that had been counted.
	Unseen *Unseen `json:"unseen,omitempty"`
}

// Whereabouts says how far a vote or a transaction had got on its way to a node.
type Whereabouts struct {
	// Holders lists the hosts that had booked it.
	Holders []string `json:"holders"`
	Holds   []Hold   `json:"holds"`
}

// Unseen is the counted votes that a voter lacked when it changed its own.
type Unseen struct {
	Voters []string `json:"voters"`
	Holds  []Hold   `json:"holds"`
}

// Hold is one cause that kept blocks from going further, and the places where it did.
type Hold struct {
	Cause Cause `json:"cause"`
	// Steps holds the indexes in the result's timeline of the steps that brought the cause
	// about. Adversary is set if a move of the adversary did.
	Steps     []int `json:"steps,omitempty"`
	Adversary bool  `json:"adversary,omitempty"`
	// Since is when the cause began. It is nil for what no step or move brought about.
	Since *float64 `json:"since_s,omitempty"`
	// Delay, Loss and Bandwidth are the links' setting, where it is the Cause.
	Delay     float64 `json:"delay_s,omitempty"`
	Loss      float64 `json:"loss,omitempty"`
	Bandwidth int64   `json:"bandwidth,omitempty"`
	// Links holds the links that the blocks had not crossed, and Hosts the hosts that were
	// down or paused, that withheld them, or at which they waited.
	Links []Links  `json:"links,omitempty"`
	Hosts []string `json:"hosts,omitempty"`
	// Earlier says that the blocks had got past this hold by then, but late.
	Earlier bool `json:"earlier,omitempty"`
	// Mattered is false if the blocks would have come too late this way even over ordinary
	// links, and something else explains why they had not come.
	Mattered bool `json:"mattered"`
}

// Links stands for the link from each of From to each of To.
type Links struct {
	From []string `json:"from"`
	To   []string `json:"to"`
}

// Cause says what held a block up.
type Cause string

// The causes.
const (
	Partition Cause = "partition"
	Cut       Cause = "cut"
	// Delay, Throttle and Loss are conditions that a step or the adversary made worse.
	Delay    Cause = "delay"
	Throttle Cause = "throttle"
	Loss     Cause = "loss"
	// Down and Paused are the state of a host at either end of a link.
	Down   Cause = "down"
	Paused Cause = "paused"
	// Withheld says that a host of the adversary had the block and did not send it.
	Withheld Cause = "withheld"
	// Parent and Scheduler say that the block had reached a host, and waited there.
	Parent    Cause = "parent"
	Scheduler Cause = "scheduler"
	// CatchUp says that a host had fetched the block in a batch. It does not forward such
	// blocks, so its neighbours have to fetch them too.
	CatchUp Cause = "catch_up"
	// Disconnected says that the hosts had no connection, with no fault in force.
	Disconnected Cause = "disconnected"
	// InFlight says that the link was as the scenario began it, and its delay had not passed.
	InFlight Cause = "in_flight"
	// Unknown says that the block was overdue, and that the records show no reason.
	Unknown Cause = "unknown"
)

// Unconfirmed is a transaction that a node had not confirmed when the run ended.
type Unconfirmed struct {
	Node  string    `json:"node"`
	Spend digest.ID `json:"spend"`
	Name  string    `json:"name,omitempty"`
	At    float64   `json:"at_s"`
	// Others lists the other honest nodes that had not confirmed it.
	Others []string `json:"other_nodes"`
	// Supporters are the voters that the node counted, and Weight is theirs.
	Supporters []string  `json:"supporters"`
	Weight     float64   `json:"weight"`
	Required   float64   `json:"required_weight"`
	Lacking    float64   `json:"lacking_weight"`
	Missing    []Missing `json:"missing"`
}

// Missing is a voter whose vote a node did not count.
type Missing struct {
	Voter  string  `json:"voter"`
	Weight float64 `json:"weight"`
	Reason Reason  `json:"reason"`
	// Since is when the voter voted, went down, was paused or heard of the transaction,
	// according to the Reason.
	Since     *float64   `json:"since_s,omitempty"`
	Rival     *digest.ID `json:"rival,omitempty"`
	RivalName string     `json:"rival_name,omitempty"`
	// Where says where the vote stopped if it is Held, and the transaction if it is Unheard.
	Where *Whereabouts `json:"where,omitempty"`
}

// Reason says why a vote is missing.
type Reason string

// The reasons.
const (
	// Held says that the vote was issued, and did not reach the node.
	Held Reason = "held"
	// VotedRival says that the voter's last vote is for a rival.
	VotedRival Reason = "rival"
	// VoterDown and VoterPaused say that it had not voted, and was not running at the end.
	VoterDown   Reason = "down"
	VoterPaused Reason = "paused"
	// Unheard says that the transaction never reached the voter.
	Unheard Reason = "unheard"
	// Silent says that the voter has issued no block since it booked the transaction, and
	// Unreferenced that none of the blocks that it has issued since votes for it.
	Silent       Reason = "silent"
	Unreferenced Reason = "unreferenced"
)
