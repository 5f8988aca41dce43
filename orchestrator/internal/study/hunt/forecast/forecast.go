// Package forecast says what an attack would achieve if every phase lasted until nothing
// more happened. That takes microseconds, so a hunt can choose what to simulate from many
// thousands of mutations. A forecast is never a find: only the simulator's runs are.
//
// It assumes three things. Connected nodes learn all that any of them knows. Each then
// votes for the spend with the most weight among the latest votes that it knows. And a node
// confirms on the weight that the confirmation rule requires. A rule may also guard against
// changes of vote, so in a space of only twins nothing counts once a node has changed its vote.
package forecast

import (
	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/attack"
)

// epsilon absorbs the rounding in sums of shares.
const epsilon = 1e-9

// Forecast is what an attack is expected to do. Weights are shares of the total.
type Forecast struct {
	// Peak holds the most that any node counts for A and for B, as a share of what confirms.
	Peak [2]float64
	// Nearness is 1 or more if both spends are confirmed, or against liveness if neither is.
	Nearness float64
	// Doubt is the weight whose vote depends on the order in which news arrives, and Margin
	// is the least lead that decides a vote.
	Doubt, Margin float64
	// Tie says that some nodes follow B only if its hash is the lower one.
	Tie bool
	// Changed is the weight of the changes of vote.
	Changed float64
}

// Breaks reports whether the goal is reached without a race.
func (f Forecast) Breaks() bool { return f.Nearness >= 1-epsilon && f.Doubt == 0 }

// Model forecasts the attacks of one space that have one weight. It is for one goroutine.
type Model struct {
	space *attack.Space
	words int
	// neighbours holds each host's links, and scale the honest nodes' shares.
	neighbours []set
	scale      scale
	adversary  float64
	// required holds the share that confirms, by the rival's share in equal steps.
	required [33]float64

	// The rest is the state of one forecast. A round is a phase, counted from 1, and the
	// double spend is round 0. votes holds who voted for each side in each round.
	arena  arena
	attack *attack.Attack
	round  int
	votes  [attack.MaxPhases + 1][2]set
	// views holds what has been known, and viewOf each host's place in it.
	views   []view
	viewOf  []int
	parties []party
	result  Forecast
}

// view is what some hosts know.
type view struct {
	// known holds, round after round, the hosts whose vote of that round is known.
	known set
	// shown is the adversary's latest known vote, as twice the round plus the side, or 0.
	shown int
	// spends has a bit for each side whose spend is known.
	spends uint8
}

func (v *view) learn(other *view) {
	v.known.addAll(other.known)
	v.shown, v.spends = max(v.shown, other.shown), v.spends|other.spends
}

// party is the hosts of a component that come to it with the same view.
type party struct {
	view
	index  int
	weight float64
	// side is the one that they prefer, or -1 if they know no spend.
	side int
}

// NewModel returns the model of a space's attacks with an adversary of the given weight.
func NewModel(space *attack.Space, weight scenario.Fraction) *Model {
	n, s := space.Nodes, space.Network(&attack.Attack{Weight: weight})
	m := &Model{space: space, words: (n + 2 + 63) / 64, viewOf: make([]int, n+2)}
	params := confirm.Params{Threshold: network.Threshold{Numerator: s.Protocol.Threshold.Num, Denominator: s.Protocol.Threshold.Den}}
	weights := s.NodeWeights()
	for _, w := range weights {
		params.TotalWeight += w
	}
	total, shares := float64(params.TotalWeight), make([]float64, n+1)
	for i, w := range weights {
		shares[i] = float64(w) / total
	}
	m.scale, m.adversary = newScale(shares[:n], m.words), shares[n]
	for i := range m.required {
		rival := uint64(total * float64(i) / float64(len(m.required)-1))
		m.required[i] = float64(plan.Confirmation(s).Required(params, rival)) / total
	}
	for range n + 2 {
		m.neighbours = append(m.neighbours, make(set, m.words))
	}
	for node, peers := range space.Neighbours {
		for _, peer := range append([]int{n, n + 1}, peers...) {
			m.neighbours[node].add(peer)
			m.neighbours[peer].add(node)
		}
	}
	return m
}

// Forecast plays an attack's groups and votes. It ignores their times, faults on links,
// turns, and votes for other spends than A and B.
func (m *Model) Forecast(a *attack.Attack) Forecast {
	m.arena.used, m.attack, m.result = 0, a, Forecast{Margin: 1}
	for round := range len(a.Phases) + 1 {
		m.votes[round] = [2]set{m.arena.take(m.words), m.arena.take(m.words)}
	}
	clear(m.viewOf)
	m.views = append(m.views[:0], m.newView())
	for side, node := range a.Spenders {
		v := m.newView()
		v.known.add(node)
		v.spends = 1 << side
		m.votes[0][side].add(node)
		m.viewOf[node], m.views = len(m.views), append(m.views, v)
	}
	barriers := m.space.Barriers(a)
	for i := range a.Phases {
		if m.round = i + 1; m.round == len(a.Phases) && m.space.Hold > 0 {
			m.hold(&a.Phases[i], barriers[i] != attack.Open)
			return m.result
		}
		m.play(&a.Phases[i], barriers[i] != attack.Open)
		if m.result.Nearness = min(m.result.Peak[0], m.result.Peak[1]); m.result.Breaks() && m.space.Hold == 0 && a.Byzantine() {
			// Later races cannot undo it. Attacks with no weight must still end without one,
			// since those that do have proved to work on more seeds.
			break
		}
	}
	return m.result
}
