// Package attack is the space that a hunt searches. It says what an attack may do with
// the powers given, draws and mutates attacks, and writes each as an ordinary scenario.
// It knows nothing of what makes an attack succeed.
package attack

import (
	"math/bits"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

const (
	// MaxPhases bounds the phases of an attack.
	MaxPhases = 14
	// MaxGroups bounds the groups of a phase.
	MaxGroups = 6
	// Down is the group of the nodes that are crashed during a phase.
	Down = MaxGroups
	// MaxCopies bounds Attack.Copies.
	MaxCopies = 6

	maxFaults, maxTurns = 4, 4
	// maxPlainPhases is enough for a rule without rounds.
	maxPlainPhases = 8
)

// Spend names one side of the attack's conflict.
type Spend uint8

// The spends. Only attacks on liveness show the last two: Fresh is a new spend of the same
// output each time, and Trailing is the one with the second most honest votes.
const (
	None Spend = iota
	A
	B
	Fresh
	Trailing
)

// Attack is a double spend, and the phases that the network goes through after it.
type Attack struct {
	// Spenders are the honest nodes that are handed A and B at the start.
	Spenders [2]int
	// Copies is how many outputs are spent twice in that way. Each has its own hashes, so
	// an attack that needs those to fall one way has that many chances.
	Copies int
	// Weight is the adversary's share of the total weight, and may be 0.
	Weight scenario.Fraction
	// Twins runs the adversary's key on two unmodified nodes, which follow the honest
	// ones in each Phase.Group. Otherwise it votes as Phase.Shown and Turns say.
	Twins bool
	// Cuts separates groups by partitions, for as many as are allowed. Otherwise, and after
	// those, delays separate them.
	Cuts bool
	// Phases ends with one in which all nodes are up and no link is cut. Against safety it
	// has one group. Against liveness, short delays may divide it, and its votes repeat.
	Phases []Phase
	// Waits keeps the last phase back until some node has confirmed a spend.
	Waits bool
	// Turns repeat throughout the last phase. Those on a Beat follow each other.
	Turns []Turn
	// Every is the time between votes that repeat.
	Every time.Duration
}

// Phase is a time in which the nodes stay in their groups.
type Phase struct {
	// Group holds the group of each honest node, and then those of the two twins.
	Group []uint8
	// Shown is the adversary's vote that each group is sent when the phase begins.
	Shown [MaxGroups]Spend
	// Stances holds the statements that come with those votes.
	Stances [MaxGroups]Stance
	// Round makes the phase go on until the next round has begun.
	Round bool
	// Faults last for the phase.
	Faults []Fault
	// Pace is the phase's length, as a multiple of the time that the network needs to settle.
	Pace float64
}

// Fault delays or cuts the links from some nodes to others. Its lists are never changed.
type Fault struct {
	From, To []int
	Both     bool
	// Delay is 0 for a cut.
	Delay time.Duration
}

func (f Fault) equal(other Fault) bool {
	return f.Both == other.Both && f.Delay == other.Delay && slices.Equal(f.From, other.From) && slices.Equal(f.To, other.To)
}

// Turn is a vote that the adversary repeats.
type Turn struct {
	Spend Spend
	// To is never changed, and is empty for all nodes.
	To []int
	On Cue
	// Percent is the share of the weight for the cue Support.
	Percent int
}

// Cue is what a turn waits for.
type Cue uint8

// The cues.
const (
	// Beat is a fixed time.
	Beat Cue = iota
	// Support is when the latest spend has gained some honest weight.
	Support
	// Lead is when another spend takes the lead among the honest nodes.
	Lead
)

// Clone returns a copy that can be changed.
func (a *Attack) Clone() *Attack {
	c := *a
	c.Phases, c.Turns = slices.Clone(a.Phases), slices.Clone(a.Turns)
	for i := range c.Phases {
		c.Phases[i] = c.Phases[i].clone()
	}
	return &c
}

func (p Phase) clone() Phase {
	p.Group, p.Faults = slices.Clone(p.Group), slices.Clone(p.Faults)
	return p
}

// Byzantine reports whether the attack has an adversary.
func (a *Attack) Byzantine() bool { return a.Weight.Num > 0 }

// Groups returns the phase's groups of hosts by their number, and last those that are down.
// Some may be empty.
func (p *Phase) Groups() (groups [MaxGroups + 1][]int) {
	for host, g := range p.Group {
		groups[g] = append(groups[g], host)
	}
	return groups
}

// used returns the groups that have a running host, as bits.
func (p *Phase) used() (set uint) {
	for _, g := range p.Group {
		set |= 1 << g
	}
	return set &^ (1 << Down)
}

// Divided reports whether the running hosts are in several groups.
func (p *Phase) Divided() bool { used := p.used(); return used&(used-1) != 0 }

// renumber numbers the groups in the order of their first hosts, so that equal
// divisions are equal slices.
func (p *Phase) renumber() {
	var to [MaxGroups + 1]uint8 // the new number plus 1
	to[Down] = Down + 1
	shown, stances, next := p.Shown, p.Stances, uint8(0)
	p.Shown = [MaxGroups]Spend{}
	for host, g := range p.Group {
		if to[g] == 0 {
			p.Shown[next], p.Stances[next] = shown[g], stances[g]
			next++
			to[g] = next
		}
		p.Group[host] = to[g] - 1
	}
}

// Parts counts the groups of a confined phase, and the votes that they are shown.
func (p *Phase) Parts() int {
	parts := bits.OnesCount(p.used())
	for _, spend := range p.Shown {
		if spend != None {
			parts++
		}
	}
	return parts
}
