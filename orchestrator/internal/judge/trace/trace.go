// Package trace holds what happened inside the nodes of one run: which block reached
// which host when, who voted for what, and what the links were like meanwhile. It is
// plain data. Package playback makes it from a run's folder.
//
// Times are seconds from the scenario's start, in whole microseconds as in a result.
// They are negative while the network starts. Hosts and identities go by name.
package trace

import (
	"math"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// Never is the time of something that did not happen within the trace. It is later than
// any other time.
const Never = math.MaxFloat64

// Trace is one run. Its lists are in order of time unless they say otherwise. Call Index
// before using the methods of a trace that you have filled in yourself.
type Trace struct {
	// From and Until bound what the trace covers. From is 0 unless only a window of a
	// standing testnet was recorded.
	From, Until float64
	// Warnings say, for people, where the trace is incomplete or could not be checked.
	Warnings []string

	// Identities is in the network's order, and Hosts in the plan's. Neither has the
	// beacon's members.
	Identities []Identity
	Hosts      []Host
	// Rule names the confirmation rule. It is empty for the paper's.
	Rule      string
	Threshold network.Threshold
	// Quorum is the threshold's share of the weight.
	Quorum, TotalWeight uint64

	// Blocks has parents before their children. It lacks the genesis, and blocks that
	// settled before From, so a reference may name a block that is not here.
	Blocks []*Block
	// Transactions is in the order of the Blocks that first carry them.
	Transactions []*Transaction
	// Spends has the transactions that ever had a rival, in the same order. They are the
	// paper's conflicts. ConflictSets has each output that two or more of them spend.
	Spends       []*Transaction
	ConflictSets []ConflictSet

	// Votes follows from the blocks alone, whoever received them.
	Votes []Vote
	// Opinions has every change in how a host sees one of the Spends.
	Opinions []Opinion

	// Steps is the result's timeline, and Moves has the adversary's moves.
	Steps []result.Step
	Moves []result.Move
	// Submissions is empty if the run kept no event log.
	Submissions []Submission
	// Links has both directions of every edge between Hosts.
	Links []*Link

	index index
}

// Identity is a key with a weight. It issues blocks and votes.
type Identity struct {
	Name   string
	Weight uint64
	Honest bool
}

// Host is a running node. Its name is its Identity's, unless it is a twin.
type Host struct {
	Name, Identity string
	Honest         bool
	// Traced is false if the host was left out of the playback. It then has no
	// arrivals, sends, opinions or confirmations.
	Traced bool
	// Began is set if the host's recording begins mid-history, and Ended if it ends before the trace does.
	Began, Ended *float64
	// States begins with the state at the start.
	States []HostState
	// Policies has the adversary's orders on how a puppet gossips. Without any, it relays and answers.
	Policies []Policy
	// Epochs has each epoch of SRRS that the host went through.
	Epochs []Epoch
}

// Epoch is a host's coin. Unless it is a Fallback, it begins the round of that Number.
type Epoch struct {
	At       float64
	Number   uint64
	Fallback bool
}

// Covers reports whether the trace shows what the host did at a time.
func (h *Host) Covers(at float64) bool {
	return h.Traced && (h.Began == nil || *h.Began <= at) && (h.Ended == nil || at <= *h.Ended)
}

// Policy says from a time on whether a puppet forwards blocks, and answers requests for them.
type Policy struct {
	At            float64
	Relay, Answer bool
}

// Submission is a transaction that was handed to a host, and the host's answer.
type Submission struct {
	Host            string
	At              float64
	Transaction     digest.ID
	Outcome, Reason string
}

// Block is one block, and its way through the network.
type Block struct {
	ID     digest.ID
	Issuer string
	// Host issued it. It is empty if no traced host did, as when the block is from before From.
	Host string
	// Seq orders an issuer's blocks, and so its votes. Of equal numbers, the greater ID is later.
	Seq uint64
	// Issued is when Host issued it. Timestamp is the time that the block claims, which a
	// skewed clock or an adversary may have shifted. Without a Host they are equal.
	Issued, Timestamp float64
	// BlockRefs vote for their blocks' whole voting cones, and TransactionRefs only for
	// the transactions that their blocks carry.
	BlockRefs, TransactionRefs []digest.ID
	// Transaction is nil in a block that is only a vote.
	Transaction *Transaction
	// Statements are its backs and locks, under the certified rule.
	Statements []tangle.Statement
	// Size is the length of its encoding, in bytes.
	Size int
	// Branch holds the Spends that the block votes for, including those that got their
	// rival only later.
	Branch Branch

	// Arrivals has one entry for each host that got the block, and another each time that
	// a host got it again after losing it in a kill or a wipe.
	Arrivals []Arrival
	// Dropped has the first copy that each host got and did not keep, as when the issuer's
	// queue in its scheduler was full. It is in no particular order.
	Dropped []Arrival
	// Sends lists the copies that were sent to single neighbours. For those that went to
	// all neighbours, see Arrival.Relayed. Trace.Sends combines both.
	Sends []Send
}

// Via says how a block travelled.
type Via uint8

// The ways in which a host gets a block.
const (
	// Issued: the host made the block, or the adversary handed it over.
	Issued Via = iota
	// Gossip: a neighbour sent it unasked.
	Gossip
	// Request: a neighbour sent it after the host had asked that neighbour for it.
	Request
	// CatchUp: it came in a batch of missed blocks.
	CatchUp
	// Stored: the host had it before the trace begins, and its way is not known.
	Stored
)

func (v Via) String() string {
	return [...]string{"issued", "gossip", "request", "catch-up", "stored"}[v]
}

// MarshalText implements encoding.TextMarshaler.
func (v Via) MarshalText() ([]byte, error) { return []byte(v.String()), nil }

// Arrival is the first copy of a block that a host kept.
type Arrival struct {
	Host string
	// From is the neighbour that sent it. It is empty for Issued and Stored.
	From string
	At   float64
	// Solid is when the host booked the block and counted its votes, or Never. Until
	// then the block waited for a parent, or for its issuer's turn.
	Solid float64
	// Position is the block's place in the host's journal if it became solid. It orders
	// the blocks that a host booked at one instant.
	Position int32
	Via      Via
	// Queued says that the block had to wait for its issuer's turn when it arrived.
	Queued bool
	// Relayed says that at Solid the host sent the block on to every connected neighbour but From.
	Relayed bool
}

// Send is a copy of a block that a host handed to a link. It may never have arrived.
type Send struct {
	From, To string
	At       float64
	Via      Via
}

// Transaction is one transaction that some block carries.
type Transaction struct {
	ID digest.ID
	// Name is the result's name for a spend, such as A. It may be empty.
	Name   string
	Inputs []ledger.OutputID
	// Carriers lists the blocks that carry it.
	Carriers []digest.ID
	// Rivals share an input with it. If there are any, it is Trace.Spends[Spend].
	// Otherwise Spend is -1.
	Rivals []digest.ID
	Spend  int
	// Branch holds the Spends that it descends from, and itself if it is one.
	Branch Branch
	// Confirmations may have a host again after a wipe.
	Confirmations []Confirmation
	// ConfirmedBefore lists the hosts that had confirmed it when their recordings Began.
	ConfirmedBefore []string
}

// ConflictSet is the rival spends of one output.
type ConflictSet struct {
	Output ledger.OutputID
	Spends []digest.ID
}

// Confirmation is one host's confirmation of a transaction.
type Confirmation struct {
	Host   string
	At     float64
	Weight uint64
	// Voters holds the identities that were counted. Trace.Voters names them.
	Voters []byte
	// Round is set under the certified rule, where Weight and Voters are those of its locks.
	Round uint64
	// Position is the place in the host's journal of the block that completed the
	// quorum. The host had counted exactly the blocks up to it.
	Position int32
}

// Vote is a change in which spends an identity supports. An identity's votes are
// worked out in the order of its blocks' sequence numbers, as a node counts them.
type Vote struct {
	// Voter, Host and At are the Issuer, Host and Issued of the Block.
	Voter, Host string
	At          float64
	Block       digest.ID
	Spend       digest.ID
	// Supports is true if the block votes for the spend and the voter did not support
	// it before. It is false if the block takes that vote back, by voting for a rival
	// of the spend or of one of its ancestors.
	Supports bool
}

// Opinion is how a host sees a spend from a time on. The last one stands once the spend
// has settled.
type Opinion struct {
	Host   string
	At     float64
	Spend  digest.ID
	Weight uint64
	// Liked says that the spend is in the host's preferred reality.
	Liked, Confirmed bool
	// Conflict says that the host knows a rival.
	Conflict bool
	// Forgotten says that the host has lost the spend in a wipe.
	Forgotten bool
}
