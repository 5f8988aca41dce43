package forecast

import (
	"math"
	"math/bits"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/attack"
)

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
	if shown == attack.A || shown == attack.B {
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
		m.notePeak(&merged, side)
	}
	for i, word := range members {
		for ; word != 0; word &= word - 1 {
			m.viewOf[64*i+bits.TrailingZeros64(word)] = len(m.views)
		}
	}
	m.views = append(m.views, merged)
}

func (m *Model) notePeak(v *view, side int) {
	if m.space.OnlyTwins && m.result.Changed > 0 {
		return
	}
	count := m.count(v)
	step := min(int(math.Ceil(count[1-side]*float64(len(m.required)-1))), len(m.required)-1)
	m.result.Peak[side] = max(m.result.Peak[side], count[side]/m.required[step])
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
			m.result.Changed += max(p.weight, epsilon) // a twin weighs nothing here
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
