// Package why explains why a node confirmed a transaction, or why it did not. It reads
// only a run's trace and result, and knows nothing of any scenario or attack.
//
// Times are seconds from the scenario's start, and weights are shares of 1.
package why

import (
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// Explanation is the answer to one question.
type Explanation struct {
	// Violations is empty unless the question was about the whole run.
	Violations    []Violation    `json:"violations"`
	Confirmations []Confirmation `json:"confirmations"`
	Unconfirmed   []Unconfirmed  `json:"unconfirmed"`
	// Omitted counts the further violations or transactions that are not explained.
	Omitted int `json:"omitted,omitempty"`
	// Partial says that the trace does not show every host from the start to the end.
	Partial bool `json:"-"`
	// Warnings say where the records are incomplete.
	Warnings []string `json:"warnings,omitempty"`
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
	// Accused lists the nodes that provably broke the certified rule. See Accuse.
	Accused []Accused `json:"accused,omitempty"`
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
	// Rival is the heaviest that the node counted, if the rule requires more because of it.
	Rival *Rival `json:"rival,omitempty"`
	// StaleWeight is the part of Weight whose voters were for a rival at that moment. It
	// leaves out a Stale vote whose voter had already changed back.
	StaleWeight float64 `json:"stale_weight"`
	// Votes is in the order of the network's nodes.
	Votes []Vote `json:"votes"`
	// Untraced lists the counted voters whose votes are older than the recording.
	Untraced []string `json:"untraced,omitempty"`
	// Round and Certificate are set under the certified rule. The Votes are then the locks
	// of that round, which nobody can change, and the Certificate has its backs.
	Round       *uint64 `json:"round,omitempty"`
	Certificate []Vote  `json:"certificate,omitempty"`
}

// Rival is a transaction with the Approval Weight that a node counted for it.
type Rival struct {
	Spend  digest.ID `json:"spend"`
	Name   string    `json:"name,omitempty"`
	Weight float64   `json:"weight"`
}

// Vote is a vote that a node counted. Of a voter's unbroken row of blocks for the
// transaction, it is the first that the node booked.
type Vote struct {
	Voter  string    `json:"voter"`
	Weight float64   `json:"weight"`
	Block  digest.ID `json:"block"`
	// Host issued it, and is the Voter unless it is a twin. It is empty if the block is
	// older than the recording.
	Host   string  `json:"host"`
	Issued float64 `json:"issued_s"`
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
	// Wiped says that the voter's store had been wiped since its vote.
	Wiped bool `json:"wiped,omitempty"`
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
	// Rival is as in a Confirmation.
	Rival *Rival `json:"rival,omitempty"`
	// Rounds is set under the certified rule: the first, the latest few, and the one that came
	// closest. The Supporters are that one's lockers, and Missing is its list.
	Rounds []Round `json:"rounds,omitempty"`
	// MissedEpochs counts the node's last epochs that had no beacon value, and so began no round.
	MissedEpochs int `json:"missed_epochs,omitempty"`
	// Parent is one that the node had not confirmed, under the certified rule.
	Parent *digest.ID `json:"unconfirmed_parent,omitempty"`
	// State is the node's at the end.
	State result.State `json:"state"`
	// Forgotten is when the node had confirmed it, before a wipe.
	Forgotten *float64 `json:"forgotten_confirmation_s,omitempty"`
	// LostTo is a rival of it, or of an ancestor, that the node confirmed.
	LostTo     *digest.ID `json:"lost_to,omitempty"`
	LostToName string     `json:"lost_to_name,omitempty"`
	// Unissued is the node's answer to the submission, if no block ever carried the transaction.
	Unissued string `json:"unissued,omitempty"`
}

// Round is the statements on a transaction that a node had counted in one round.
type Round struct {
	Round      uint64   `json:"round"`
	Backers    []string `json:"backers"`
	BackWeight float64  `json:"back_weight"`
	Lockers    []string `json:"lockers"`
	LockWeight float64  `json:"lock_weight"`
	// Certified says that the backs are a certificate. Missing then lists the missing locks,
	// and otherwise the missing backs.
	Certified bool      `json:"certified"`
	Missing   []Missing `json:"missing"`
}

// Missing is a voter whose vote or statement a node did not count.
type Missing struct {
	Voter  string  `json:"voter"`
	Weight float64 `json:"weight"`
	Reason Reason  `json:"reason"`
	// Since is when the voter voted, went down, was paused or heard of the transaction,
	// according to the Reason.
	Since     *float64   `json:"since_s,omitempty"`
	Rival     *digest.ID `json:"rival,omitempty"`
	RivalName string     `json:"rival_name,omitempty"`
	// Where says where the vote stopped if it is Held. Otherwise it is set if the
	// transaction did not reach the voter, and says where that stopped.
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
	// LikedRival says that it preferred a rival at the end, and had voted for neither.
	LikedRival Reason = "liked_rival"
	// VoterUnrecorded says that the voter has no recording of that time, and no vote of it is known.
	VoterUnrecorded Reason = "unrecorded"
	// Unheard says that the transaction never reached the voter.
	Unheard Reason = "unheard"
	// Silent says that the voter has issued no block since it booked the transaction, and
	// Unreferenced that none of the blocks that it has issued since votes for it.
	Silent       Reason = "silent"
	Unreferenced Reason = "unreferenced"

	// BackedRival says that the voter backed a rival in a round that rules the statement out,
	// and LockedRival that it had locked one in an earlier round.
	BackedRival Reason = "backed_rival"
	LockedRival Reason = "locked_rival"
	// NoBeacon says that the voter had no beacon value for the round.
	NoBeacon Reason = "no_beacon"
	// HeardLate says that it got the transaction after the round had begun, and Uncontested
	// that it knew of no rival then.
	HeardLate   Reason = "heard_late"
	Uncontested Reason = "uncontested"
	// NoCertificate says that it lacked the certificate that a lock needs, and HadCertificate
	// that it held one, which made its back needless.
	NoCertificate  Reason = "no_certificate"
	HadCertificate Reason = "had_certificate"
	// Uncited says that its back arrived, and cites a certificate that the node lacks.
	Uncited Reason = "cited_unknown"
	// Unstated says that it had the transaction or the certificate, and made no statement.
	Unstated Reason = "unstated"
)
