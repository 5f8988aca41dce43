// Package scenario reads, checks and writes scenario files, and derives the
// names, weights, graph and link conditions that they describe.
//
// The derived values assume a valid scenario: one from Load or Parse, or one
// that began as Default and has passed Validate.
package scenario

import "time"

// Version is the newest version of the scenario format.
const Version = 1

// Scenario is one experiment, and the reference for the file format: each
// field's tag is its key, and Default holds the defaults. Names and choices are
// in lower case here, however a file spells them.
type Scenario struct {
	// Version is the version of the format.
	Version int `key:"version"`
	// Name is one line of free text: escape it wherever it is shown.
	Name string `key:"name,verbatim"`
	// Description is free text that says what the scenario shows.
	Description string `key:"description,omitempty,verbatim"`
	// Overrides records the key=value settings that have changed the scenario since its
	// description was written. Reports show them, and they have no other effect.
	Overrides []string `key:"overrides,omitempty,verbatim"`
	// Seed decides everything that is random.
	Seed uint64 `key:"seed"`
	// Duration is when the load and the timeline end.
	Duration time.Duration `key:"duration"`
	// Grace is the longest wait after Duration for everything to confirm.
	Grace time.Duration `key:"grace"`
	// Record is nil unless a file sets it, so that releases without the key can read a
	// stored scenario. Ask Records.
	Record *bool `key:"record,omitempty"`

	Nodes    Nodes    `key:"nodes"`
	Topology Topology `key:"topology"`
	Links    Links    `key:"links"`
	// Zones, unless nil, replaces Links.Delay.
	Zones    *Zones   `key:"zones,omitempty"`
	Protocol Protocol `key:"protocol"`
	Beacon   Beacon   `key:"beacon"`
	Load     Workload `key:"load"`
	// Adversary is nil when all nodes are honest.
	Adversary *Adversary `key:"adversary,omitempty"`
	// Timeline is in the order written. Steps returns it in the order played.
	Timeline []Step `key:"timeline"`
	Expect   Expect `key:"expect"`
}

// Records reports whether real nodes record their inputs, which they do by default.
func (s *Scenario) Records() bool { return s.Record == nil || *s.Record }

// Nodes describes the honest nodes, n1 to nN.
type Nodes struct {
	// Count is N. In a file it defaults to the number of Weights.
	Count int `key:"count"`
	// Zipf gives node r a weight proportional to r^-Zipf.
	Zipf float64 `key:"zipf"`
	// Weights lists relative weights instead.
	Weights []Weight `key:"weights,omitempty"`
}

// Kind is the shape of a topology.
type Kind string

// The kinds of topology.
const (
	WattsStrogatz Kind = "watts-strogatz"
	Complete      Kind = "complete"
	Ring          Kind = "ring"
	Line          Kind = "line"
	Star          Kind = "star"
	Listed        Kind = "edges"
)

// Topology says which honest nodes are neighbours.
type Topology struct {
	// Kind defaults to Listed in a file that has Edges.
	Kind Kind `key:"kind"`
	// Degree is the mean number of neighbours in a Watts-Strogatz graph.
	Degree int `key:"degree"`
	// Rewire is the probability that an edge of its ring is moved.
	Rewire float64 `key:"rewire"`
	// Seed, unless nil, draws that graph in place of the scenario's seed.
	Seed *uint64 `key:"seed,omitempty"`
	// Edges holds pairs of node names.
	Edges [][]string `key:"edges,omitempty"`
}

// Links is the baseline condition of every link, in each direction.
type Links struct {
	Delay     time.Duration `key:"delay"`
	Jitter    time.Duration `key:"jitter"`
	Loss      Loss          `key:"loss"`
	Bandwidth Bandwidth     `key:"bandwidth"`
}

// Zones places hosts in regions, with a delay between each pair of regions.
type Zones struct {
	Names []string `key:"names"`
	// Assign maps a zone to hosts in it. The others are assigned round robin.
	Assign map[string]NodeList `key:"assign,omitempty"`
	// Delays[i][j] is the one-way delay from zone Names[i] to zone Names[j].
	Delays [][]time.Duration `key:"delays"`
}

// Issuance is how nodes time their blocks.
type Issuance string

// The ways to time blocks.
const (
	Poisson  Issuance = "poisson"
	Periodic Issuance = "periodic"
	Eager    Issuance = "eager"
)

// TieBreak is how a node chooses between conflicts of equal Approval Weight.
type TieBreak string

// The ways to break a tie.
const (
	TieHash TieBreak = "hash"
	TieKeep TieBreak = "keep"
)

// Protocol holds the parameters that all honest nodes share.
type Protocol struct {
	// Threshold is the share of the total weight that confirms, in (1/2, 1].
	Threshold Fraction `key:"threshold"`
	// Confirmation names the confirmation rule. It is empty for the paper's.
	Confirmation string `key:"confirmation,omitempty"`
	// Parents is the number of tips that a block references.
	Parents int `key:"parents"`
	// Rate is the whole network's blocks per second.
	Rate     float64  `key:"rate"`
	Issuance Issuance `key:"issuance"`
	TieBreak TieBreak `key:"tie_break"`
	// SRRS turns on Synchronised Random Reality Selection and the beacon.
	SRRS bool `key:"srrs"`
	// Epoch is the time between the beacon's values.
	Epoch time.Duration `key:"epoch"`
	// Capacity caps the whole network's blocks per second.
	Capacity float64 `key:"capacity"`
	// Horizon is how long settled history stays in a node's memory.
	Horizon time.Duration `key:"horizon"`
}

// Beacon describes the members b1 to bN, which exist only when SRRS is on.
type Beacon struct {
	Members int `key:"members"`
	// Threshold is how many members make a value. In a file it defaults to the
	// fewest that are more than two thirds.
	Threshold int `key:"threshold"`
}

// Workload is the honest traffic.
type Workload struct {
	// TPS is the whole network's transactions per second.
	TPS float64 `key:"tps"`
	// Saturate, unless nil, makes TPS the first rate of a search for the highest.
	Saturate *Saturate `key:"saturate,omitempty"`
}

// Saturate says when a rate passes: it is held for Hold, and 99% of the
// confirmations come within P99.
type Saturate struct {
	P99  time.Duration `key:"p99"`
	Hold time.Duration `key:"hold"`
}

// SetDefaults is called by the decoder when a file has this section.
func (s *Saturate) SetDefaults() { *s = Saturate{P99: 2 * time.Second, Hold: 10 * time.Second} }

// Adversary describes the attacker and its nodes, a1 to aN.
type Adversary struct {
	// Strategy names a built-in attack, and Plugin the path of a program.
	// Exactly one is set.
	Strategy string `key:"strategy,omitempty"`
	Plugin   string `key:"plugin,omitempty,verbatim"`
	// Weight is the attacker's share of the total weight, in [0, 1).
	Weight Fraction `key:"weight"`
	// Nodes is the number of its nodes.
	Nodes int `key:"nodes"`
	// Copies is the number of hosts that run each key under the strategy Twins. 0 means 2.
	Copies int `key:"copies,omitempty"`
	// Options go to the strategy.
	Options map[string]string `key:"options,omitempty,verbatim"`
}

// Outcome is what a scenario expects of a property.
type Outcome string

// The outcomes that a scenario can expect.
const (
	Holds  Outcome = "holds"
	Broken Outcome = "broken"
	Any    Outcome = "any"
)

// Met reports whether a property that did or did not hold is as expected.
func (o Outcome) Met(holds bool) bool { return o == Any || holds == (o == Holds) }

// Expect decides whether a run passes.
type Expect struct {
	Safety   Outcome `key:"safety"`
	Liveness Outcome `key:"liveness"`
}

// Default returns the scenario in which every key has its default.
func Default() *Scenario {
	return &Scenario{
		Version:  Version,
		Name:     "default",
		Seed:     1,
		Duration: 40 * time.Second,
		Grace:    15 * time.Second,
		Nodes:    Nodes{Count: 8},
		Topology: Topology{Kind: WattsStrogatz, Degree: 4, Rewire: 1},
		Links:    Links{Delay: 50 * time.Millisecond},
		Protocol: Protocol{
			Threshold: Fraction{2, 3}, Parents: 8, Rate: 100,
			Issuance: Poisson, TieBreak: TieHash, Epoch: 5 * time.Second,
			Capacity: 20_000, Horizon: 2 * time.Minute,
		},
		Beacon: Beacon{Members: 4, Threshold: 3},
		Load:   Workload{TPS: 10},
		Expect: Expect{Safety: Holds, Liveness: Holds},
	}
}
