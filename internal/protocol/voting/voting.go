// Package voting is On Tangle Voting. It books blocks into the Tangle and the
// ledger, follows their votes through the Voting DAG to Approval Weight and
// confirmation, and selects tips within the preferred reality.
package voting

import (
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/certify"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/cone"
	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/horizon"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/paged"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/tips"
)

// History finds what has left memory.
type History interface {
	ledger.History
	// Block says whether a settled block's voting cone holds a lost transaction, and
	// whether its own transaction is lost. A transaction is lost once it, or one that it
	// descends from, has a rival whose confirmation is final.
	Block(id digest.ID) (lost, transactionLost, found bool)
	// Backed returns the round that was stored for an output from Settled.Backed, or certify.None.
	Backed(output ledger.OutputID) certify.Round
}

// Totals sum up all that a node has ever booked.
type Totals struct {
	ConfirmedBlocks, Transactions, ConfirmedTransactions, Conflicts uint64
	DoubleConfirmations                                             uint64
	Digest                                                          ledger.Digest
}

// State is what a node knows of the solid blocks. Its weights depend on the set
// of those blocks, and not on their order.
type State struct {
	Tangle *tangle.Tangle
	Ledger *ledger.Ledger
	Totals Totals
	// Horizon hears of every confirmed block.
	Horizon horizon.Clock
	// Certify is nil unless the network has the certified rule.
	Certify *certify.Node
	// Changes counts the transactions booked and the changes of opinion. When it grows,
	// the node may have something new to vote on.
	Changes uint64

	network *network.Network
	history History
	events  *[]event.Event

	decider confirm.Decider
	// minWeight is the decider's MinWeight.
	minWeight uint64
	selector  tips.Selector

	// votes is the Voting DAG, with two slots for each position in the Tangle.
	votes *cone.DAG
	// ballots holds each block's ballot by position.
	ballots paged.Array[ballot]
	// byIssuer holds the positions of each issuer's blocks, in the order of Block.After.
	byIssuer [][]int
	// lateRuns holds each issuer's latest run of late blocks.
	lateRuns map[int]lateRun
	// finalBefore is the horizon: a confirmation from before it is final.
	finalBefore clock.Time
	sweep       sweep
	// staleTips says that the reality has changed since the tips were found.
	staleTips bool
	// unvoted is where to go on looking for transactions that lack the node's vote.
	unvoted int
	// newlyLiked is the lowest position of a conflict that has become liked since the
	// last call of HasVoteToCast.
	newlyLiked int

	// These buffers are reused from call to call, to save allocations.
	inputs            ledger.Inputs
	parents, voted    []int
	slots, candidates []int
	chosen            []int
	changed           []*ledger.Conflict
}

// ballot is what a block votes for.
type ballot struct {
	// branch is its voting branch.
	branch *ledger.Branch
	// entry is its transaction, if it has one. It may have settled.
	entry *ledger.Entry
	// empty says that its voting cone held no transaction in memory when it was booked,
	// so that counting it can be skipped.
	empty bool
}

// The Voting DAG has a vertex for each block and each transaction. A transaction takes
// the slot just before the first block that carried it.
func transactionSlot(position int) int { return 2 * position }
func blockSlot(position int) int       { return 2*position + 1 }
func isBlockSlot(slot int) bool        { return slot&1 == 1 }

// Config is what a State is made from.
type Config struct {
	Network *network.Network
	History History
	// Self is the node's index in the network.
	Self int
	// First is the position that the first block will take.
	First int
	// KeepTies makes equal weights leave the node's opinion as it is.
	KeepTies bool
	// Horizon is how much confirmed progress history must have behind it to settle.
	Horizon time.Duration
	// Confirmation and TipSelection are the paper's if nil.
	Confirmation confirm.Rule
	TipSelection tips.Selector
}

// New returns an empty state, which appends what happens to events.
func New(config Config, events *[]event.Event) *State {
	net := config.Network
	rule := confirm.OrDefault(config.Confirmation)
	decider := rule.NewDecider(net)
	minWeight := max(decider.MinWeight(), 1)
	s := &State{
		Tangle:    tangle.New(net, config.First),
		Ledger:    ledger.New(net, config.History, config.KeepTies),
		Horizon:   horizon.New(net, config.Horizon),
		network:   net,
		history:   config.History,
		events:    events,
		decider:   decider,
		minWeight: minWeight,
		selector:  tips.OrDefault(config.TipSelection),
		votes:     cone.New(net.Weights, minWeight, transactionSlot(config.First)),
		ballots:   paged.New[ballot](config.First),
		lateRuns:  map[int]lateRun{},
		byIssuer:  make([][]int, len(net.Nodes)),
	}
	if rule == (confirm.Certified{}) {
		s.Ledger.KeepConfirmed()
		s.Certify = certify.New(net, s.Ledger, config.Self, events)
	}
	return s
}

func (s *State) emit(e event.Event) { *s.events = append(*s.events, e) }

func (s *State) ballot(position int) *ballot { return s.ballots.At(position) }

// holds reports whether a vertex of the Voting DAG is in memory.
func (s *State) holds(slot int) bool {
	if isBlockSlot(slot) {
		return s.Tangle.Holds(slot / 2)
	}
	return s.firstCarried(slot/2) != nil
}

// firstCarried returns the transaction in memory that the block at a position was the
// first to carry, or nil.
func (s *State) firstCarried(position int) *ledger.Entry {
	if !s.ballots.Has(position) {
		return nil
	}
	if entry := s.ballot(position).entry; entry != nil && entry.Position == position {
		return entry
	}
	return nil
}

// VotingBranch returns the conflicts that a block in memory votes for.
func (s *State) VotingBranch(position int) *ledger.Branch { return s.ballot(position).branch }

// ApprovalWeight is the weight of the nodes whose current vote approves the entry.
func (s *State) ApprovalWeight(entry *ledger.Entry) uint64 {
	return s.votes.Weight(transactionSlot(entry.Position))
}

// RivalWeight is the highest Approval Weight among the entry's rivals, or 0 if it has none.
func (s *State) RivalWeight(entry *ledger.Entry) (weight uint64) {
	if entry.Conflict != nil {
		for rival := range s.Ledger.Rivals(entry.Conflict) {
			weight = max(weight, s.ApprovalWeight(rival.Entry))
		}
	}
	return weight
}

// Supports reports whether the node's current vote approves the entry.
func (s *State) Supports(node int, entry *ledger.Entry) bool {
	return s.votes.Marked(node, transactionSlot(entry.Position))
}

// Supporters names the nodes whose current vote approves the entry.
func (s *State) Supporters(entry *ledger.Entry) []string {
	names := []string{}
	for i := range s.network.Nodes {
		if s.Supports(i, entry) {
			names = append(names, s.network.Nodes[i].Name)
		}
	}
	return names
}
