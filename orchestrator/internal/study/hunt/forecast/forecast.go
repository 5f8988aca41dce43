// Package forecast says what an attack would achieve if every phase lasted until nothing
// more happened. That takes microseconds, so a hunt can choose what to simulate from many
// thousands of mutations. A forecast is never a find: only the simulator's runs are.
//
// It assumes three things. Connected nodes learn all that any of them knows. Each then
// votes for the spend with the most weight among the latest votes that it knows. And a node
// confirms on the weight that the confirmation rule requires.
package forecast

import (
	"math"
	"math/bits"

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
	// Doubt is the weight whose vote depends on the order in which news arrives, and Margin
	// is the least lead that decides a vote.
	Doubt, Margin float64
	// Tie says that some nodes follow B only if its hash is the lower one.
	Tie bool
	// Changed is the weight of the changes of vote.
	Changed float64
}

// Nearness is 1 or more if both spends are confirmed.
func (f Forecast) Nearness() float64 { return min(f.Peak[0], f.Peak[1]) }

// Breaks reports whether safety breaks without a race.
func (f Forecast) Breaks() bool { return f.Nearness() >= 1-epsilon && f.Doubt == 0 }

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

// Forecast plays an attack's groups and votes. It ignores their times, and faults on links.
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
		m.round = i + 1
		m.play(&a.Phases[i], barriers[i] != attack.Open)
	}
	return m.result
}

func (m *Model) newView() view {
	return view{known: m.arena.take(m.words * (len(m.attack.Phases) + 1))}
}

// play settles each connected part of each group.
func (m *Model) play(p *attack.Phase, apart bool) {
	var groups [attack.MaxGroups]set
	for host, g := range p.Group {
		if g == attack.Down || host >= m.space.Nodes && !m.attack.Twins {
			continue
		}
		if !apart {
			g = 0
		}
		if groups[g] == nil {
			groups[g] = m.arena.take(m.words)
		}
		groups[g].add(host)
	}
	for _, left := range groups {
		for left.first() >= 0 {
			m.settle(m.gather(p, left))
		}
	}
}

// gather takes one component out of some hosts, and sorts it into parties.
func (m *Model) gather(p *attack.Phase, left set) (members set) {
	members, m.parties = m.arena.take(m.words), m.parties[:0]
	frontier := m.arena.take(m.words)
	for host := left.first(); host >= 0; host = frontier.first() {
		members.add(host)
		for i, peers := range m.neighbours[host] {
			left[i] &^= members[i]
			frontier[i] = (frontier[i] | peers) & left[i]
		}
		m.partyOf(host, p.Shown[p.Group[host]]).weight += m.scale.word(host/64, 1<<(host%64))
	}
	return members
}

// partyOf returns a host's party, which has seen the adversary's vote before any other news.
func (m *Model) partyOf(host int, shown attack.Spend) *party {
	v := m.views[m.viewOf[host]]
	if shown != attack.None {
		side := int(shown - attack.A)
		v.shown, v.spends = 2*m.round+side, v.spends|1<<side
	}
	for i := range m.parties {
		if p := &m.parties[i]; p.index == m.viewOf[host] && p.shown == v.shown {
			return p
		}
	}
	m.parties = append(m.parties, party{view: v, index: m.viewOf[host]})
	return &m.parties[len(m.parties)-1]
}

// settle has a component share what it knows, and vote.
func (m *Model) settle(members set) {
	merged := m.newView()
	for i := range m.parties {
		merged.learn(&m.parties[i].view)
	}
	if merged.spends == 0 {
		return
	}
	side, lead := m.prefers(&merged)
	if merged.spends == 3 {
		m.assess(side, lead)
	}
	merged.known[m.round*m.words:].addAll(members)
	m.votes[m.round][side].addAll(members)
	if members.first() < m.space.Nodes {
		count := m.count(&merged)
		step := min(int(math.Ceil(count[1-side]*float64(len(m.required)-1))), len(m.required)-1)
		m.result.Peak[side] = max(m.result.Peak[side], count[side]/m.required[step])
	}
	for i, word := range members {
		for ; word != 0; word &= word - 1 {
			m.viewOf[64*i+bits.TrailingZeros64(word)] = len(m.views)
		}
	}
	m.views = append(m.views, merged)
}

// prefers returns the side that a view leads to, and by how much.
func (m *Model) prefers(v *view) (side int, lead float64) {
	if v.spends != 3 {
		return int(v.spends) - 1, 1
	}
	count := m.count(v)
	if count[0] > count[1]+epsilon {
		return 0, count[0] - count[1]
	}
	return 1, count[1] - count[0]
}

// assess notes how surely a component follows its leading side. Nodes that know no spend
// may hear of the loser first, and so may a party that cannot outweigh the losers alone.
func (m *Model) assess(side int, lead float64) {
	var weight, undecided float64
	losers := m.newView()
	for i := range m.parties {
		p := &m.parties[i]
		weight += p.weight
		if p.side, _ = m.prefers(&p.view); p.side < 0 {
			undecided += p.weight
		} else if p.side != side {
			losers.learn(&p.view)
			m.result.Changed += p.weight
		}
	}
	if losers.spends == 0 {
		undecided = 0
	}
	margin, met := lead-undecided, m.newView()
	for i := range m.parties {
		if p := &m.parties[i]; p.side == side && losers.spends != 0 {
			copy(met.known, losers.known)
			met.shown, met.spends = losers.shown, losers.spends
			met.learn(&p.view)
			if then, by := m.prefers(&met); then != side || by < undecided {
				margin -= 2 * p.weight
			}
		}
	}
	switch hash := m.space.Base.Protocol.TieBreak == scenario.TieHash; {
	case margin > epsilon:
		m.result.Margin = min(m.result.Margin, margin)
	case margin > -epsilon && side == 1 && hash:
		m.result.Tie = true
	default:
		m.result.Doubt += min(weight, 0.01-margin)
	}
}

// count returns the weight of the latest known votes for each side. Twins that are known
// to disagree count for neither, since the order of their votes is a matter of chance.
func (m *Model) count(v *view) (count [2]float64) {
	var twins [2]bool
	for i := range m.words {
		var seen, a, b uint64
		for round := m.round; round >= 0; round-- {
			latest := v.known[round*m.words+i] &^ seen
			seen, a, b = seen|latest, a|latest&m.votes[round][0][i], b|latest&m.votes[round][1][i]
		}
		count[0], count[1] = count[0]+m.scale.word(i, a), count[1]+m.scale.word(i, b)
		for twin := m.space.Nodes; m.attack.Twins && twin < m.space.Nodes+2; twin++ {
			if bit := uint64(1) << (twin % 64); twin/64 == i {
				twins[0], twins[1] = twins[0] || a&bit != 0, twins[1] || b&bit != 0
			}
		}
	}
	switch {
	case v.shown > 0:
		count[v.shown%2] += m.adversary
	case twins[0] && !twins[1]:
		count[0] += m.adversary
	case twins[1] && !twins[0]:
		count[1] += m.adversary
	}
	return count
}
