// Package adversary is the interface between Tanglenet and an attack.
//
// A Strategy is the paper's omniscient attacker. It hears what happens inside
// every honest node, and answers with blocks for its own nodes to send and with
// conditions for the links. Tanglenet holds the keys and signs. A program that
// passes a Strategy to Serve is a plugin, which a scenario names as
// adversary.plugin.
//
// Nodes are known by their index in Setup.Nodes, and times count from the
// scenario's start. A block or transaction is known by the name that the
// strategy gave it, or else by its ID in hexadecimal.
package adversary

import "time"

// Strategy is an attack. Its methods are never called concurrently, and an error
// ends the run. To be repeatable in the simulator it must not read the clock,
// depend on a map's order, or draw on any randomness but Setup.Seed.
type Strategy interface {
	// Start is called once, and returns the kinds of event that Step wants.
	Start(Setup) ([]Kind, error)
	// Step is called at the scenario's start, whenever wanted events have
	// happened, and at the last Move's Wake. Each node's events are in order.
	Step(now time.Duration, events []Event) (Move, error)
}

// Setup describes the network under attack.
type Setup struct {
	// Options is the scenario's adversary.options.
	Options map[string]string `json:"options"`
	Seed    uint64            `json:"seed"`
	// Duration is when the load ends, or 0 if it never does. The strategy also
	// runs through the grace time that follows.
	Duration time.Duration `json:"duration"`
	// Nodes holds the honest nodes, of which there are Honest, and then the
	// adversary's. Each of those is a neighbour of every honest node.
	Nodes  []Node `json:"nodes"`
	Honest int    `json:"honest"`
	// Quorum is the least weight that confirms.
	Quorum uint64 `json:"quorum"`
	// Links holds both directions of every link between nodes, as they start.
	Links []Link `json:"links"`
	// Rate is the scenario's protocol.rate, and Capacity its protocol.capacity.
	Rate     float64 `json:"rate"`
	Capacity float64 `json:"capacity"`
	// Outputs counts the genesis outputs that the adversary owns.
	Outputs int `json:"outputs"`
	// Confirmation is the scenario's protocol.confirmation.
	Confirmation string `json:"confirmation"`
	// Epoch is the time between the beacon's values, or 0 without SRRS. Rounds follow the
	// date, so the first Coin event tells their numbers and when they begin.
	Epoch time.Duration `json:"epoch"`
}

// Node is one participant.
type Node struct {
	Name   string `json:"name"`
	Weight uint64 `json:"weight"`
}

// Kind says what happened at an honest node.
type Kind string

// The kinds of event. Each comment names the fields that the kind sets.
const (
	// Issued: Block, BlockRefs, TransactionRefs, and Transaction and Statements if it
	// carries them. The block votes for the conflicts that the node likes at that moment.
	Issued Kind = "issued"
	// Opinion: Transaction, Liked. A conflict entered or left the node's preferred
	// reality. A transaction gets its first when the node learns of a rival.
	Opinion Kind = "opinion"
	// Approval: Transaction, Weight. A conflict's Approval Weight changed.
	Approval Kind = "approval"
	// Confirmed: Transaction, Weight, Voters. The node confirmed a transaction. Under
	// the certified rule, the weight and the voters are those of the locks in Round.
	Confirmed Kind = "confirmed"
	// BlockConfirmed: Block. The node confirmed a block.
	BlockConfirmed Kind = "block_confirmed"
	// Coin: X, Round, Began, Fallback. The node chose a reality for the epoch with the
	// number Round, which began at Began by a true clock. A Fallback is a choice without
	// the beacon's value, and begins no round.
	Coin Kind = "coin"
	// Backing and Locks: Transaction, Round, Weight. Under the certified rule, the node
	// has counted more backs or locks for a conflict in that round.
	Backing Kind = "backing"
	Locks   Kind = "locks"
)

// Event is one change in an honest node's state.
type Event struct {
	Kind Kind          `json:"kind"`
	Node int           `json:"node"`
	Time time.Duration `json:"time"`

	Block           string   `json:"block,omitzero"`
	BlockRefs       []string `json:"block_refs,omitzero"`
	TransactionRefs []string `json:"transaction_refs,omitzero"`
	Transaction     string   `json:"transaction,omitzero"`
	Liked           bool     `json:"liked,omitzero"`
	Weight          uint64   `json:"weight,omitzero"`
	Voters          []int    `json:"voters,omitzero"`
	X               float64  `json:"x,omitzero"`

	Statements []Statement   `json:"statements,omitzero"`
	Round      uint64        `json:"round,omitzero"`
	Began      time.Duration `json:"began,omitzero"`
	Fallback   bool          `json:"fallback,omitzero"`
}

// Move is what a strategy does in one step, in the order of the fields. The zero
// value does nothing.
type Move struct {
	// Notes tell the attack's story, in the run's progress and its timeline.
	Notes []string `json:"notes,omitzero"`
	// Heal undoes all earlier Links.
	Heal bool `json:"heal,omitzero"`
	// Links stay in force until they are set again or healed. They do not lift
	// the cuts of the scenario's timeline.
	Links       []Link       `json:"links,omitzero"`
	Conducts    []Conduct    `json:"conducts,omitzero"`
	Submissions []Submission `json:"submissions,omitzero"`
	Blocks      []Block      `json:"blocks,omitzero"`
	// Wake asks for a step at that time, if it is still to come. It replaces the
	// Wake of the move before.
	Wake time.Duration `json:"wake,omitzero"`
}

// Link is the condition of one direction between two neighbours.
type Link struct {
	From  int           `json:"from"`
	To    int           `json:"to"`
	Delay time.Duration `json:"delay,omitzero"`
	// Cut drops every packet.
	Cut bool `json:"cut,omitzero"`
}

// Conduct is how one of the adversary's nodes treats its neighbours. At first it
// neither relays nor answers.
type Conduct struct {
	Node int `json:"node"`
	// Relay forwards other nodes' blocks.
	Relay bool `json:"relay,omitzero"`
	// Answer serves requests for missing blocks, and catch-ups.
	Answer bool `json:"answer,omitzero"`
}

// Spend is a transaction that moves one of the adversary's outputs to a new one.
// Equal Spends are one transaction. Those that differ only in Name conflict.
type Spend struct {
	Name string `json:"name"`
	// Output is the genesis output to spend, from 0 to Setup.Outputs-1.
	Output int `json:"output,omitzero"`
	// Parent, unless empty, names an earlier Spend whose output is spent instead.
	Parent string `json:"parent,omitzero"`
}

// Submission hands a transaction to an honest node, as any user may. The node
// refuses it if it likes a rival.
type Submission struct {
	Node  int   `json:"node"`
	Spend Spend `json:"spend"`
}

// Block is a block for one of the adversary's nodes to sign and send.
type Block struct {
	// Name, unless empty, lets later blocks reference it. A Block that repeats an
	// earlier one in all but To sends that very block again.
	Name   string `json:"name,omitzero"`
	Issuer int    `json:"issuer"`
	// Seq orders the issuer's votes. If 0, it is one above the highest so far.
	Seq uint64 `json:"seq,omitzero"`
	// BlockRefs vote for all that their blocks vote for, and TransactionRefs only
	// for their blocks' transactions. With neither, it references the genesis.
	BlockRefs       []string `json:"block_refs,omitzero"`
	TransactionRefs []string `json:"transaction_refs,omitzero"`
	// Spend, unless it is the zero value, is carried by the block, which so votes
	// for it. Any number of blocks may carry the same one.
	Spend Spend `json:"spend,omitzero"`
	// To lists the honest nodes that are sent the block. If empty, all are.
	To []int `json:"to,omitzero"`
	// Statements need the certified rule. Unlike votes, they cannot be taken back.
	Statements []Statement `json:"statements,omitzero"`
}
