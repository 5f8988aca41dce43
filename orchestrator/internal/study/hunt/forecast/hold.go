package forecast

import (
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/attack"
)

// hold forecasts the last phase of an attack on liveness. Every vote reaches everyone in
// it, but delays make another group's news older than the votes that the adversary repeats.
// The conflict stays open if nobody confirms, and all that news changes nobody's vote.
func (m *Model) hold(p *attack.Phase, delayed bool) {
	if delayed {
		m.play(p, true)
	}
	m.parties = m.parties[:0]
	for host, g := range p.Group {
		if host < m.space.Nodes || m.attack.Twins {
			m.partyOf(host, p.Shown[g]).weight += m.scale.word(host/64, 1<<(host%64))
		}
	}
	all := m.newView()
	for i := range m.parties {
		all.learn(&m.parties[i].view)
	}
	var support [2]float64
	for _, party := range m.parties {
		seen := all
		if delayed && party.shown/2 == m.round {
			seen.shown = party.shown
		}
		before, _ := m.prefers(&party.view)
		side, lead := m.prefers(&seen)
		if tied := lead < epsilon; tied && before >= 0 && m.space.Base.Protocol.TieBreak == scenario.TieKeep {
			side = before
		} else if tied || side != before {
			m.result.Doubt += 0.01 + party.weight*lead
		}
		support[side] += party.weight
		m.result.Margin = min(m.result.Margin, lead)
		m.notePeak(&seen, side)
	}
	if slices.Contains(support[:], 0) {
		m.result.Doubt += 0.5 // all agree, and whatever keeps them from confirming is not the conflict
	}
	m.result.Nearness = 2 - max(m.result.Peak[0], m.result.Peak[1]) - 3*epsilon
}
