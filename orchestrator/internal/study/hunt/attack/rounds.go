package attack

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// Stance is the statements that come with a vote, under a rule that has rounds.
// Each field is an index into roundNames, so that phases are cheap to copy.
type Stance struct{ back, lock uint8 }

var roundNames = [...]scenario.Rounds{"", scenario.AllRounds, scenario.FirstRound, scenario.PreviousRound, scenario.PresentRound}

const allRounds = 1

// fullStance gives a spend all the help that the adversary can.
var fullStance = Stance{allRounds, allRounds}

// What nodes have stated binds them for good, so an attack on rounds is built up phase by
// phase, and most of these moves work at its end.
var roundMoves = []move{
	(*Generator).extend, (*Generator).extend, (*Generator).extend, (*Generator).extend,
	(*Generator).changeEnd, (*Generator).changeEnd, (*Generator).changeStance, (*Generator).changeRound,
}

func (s *Space) maxPhases() int {
	if s.Rounds {
		return MaxPhases
	}
	return maxPlainPhases
}

// throughRound returns the length of a phase that starts at a time, lasts at least so
// long, and ends once the next round has begun and its backs have been exchanged.
func (s *Space) throughRound(start, least time.Duration) time.Duration {
	const unit = 50 * time.Millisecond
	epoch := s.Base.Protocol.Epoch
	wait := ((s.FirstEpoch-start-least)%epoch + epoch) % epoch
	return (least + wait + s.spread/2 + 2*unit).Truncate(unit)
}

// quicken gives a phase only the time that news needs, so that several fit into a round.
// Links that were cut, and nodes that were down, need all the time to settle.
func (g *Generator) quicken(a *Attack, phase int) {
	p := &a.Phases[phase]
	if p.Pace = 1; !a.Cuts && (phase == 0 || !slices.Contains(a.Phases[phase-1].Group, Down)) {
		p.Pace = (g.spread + g.voting).Seconds() / (reconnect + g.spread + g.voting).Seconds() / 2
	}
}

// open cuts a drawn attack down to a first phase for extend to build on.
func (g *Generator) open(a *Attack) {
	a.Phases = slices.Delete(a.Phases, min(1, len(a.Phases)-1), len(a.Phases)-1)
	a.Cuts, a.Copies = g.MaxDelay == 0 || g.oneIn(8), 1
	g.quicken(a, 0)
	g.drawStances(&a.Phases[0])
	g.Confine(a)
}

func (g *Generator) stance() (s Stance) {
	rounds := uint8(allRounds)
	if g.oneIn(3) {
		rounds += uint8(g.Rand.IntN(len(roundNames) - allRounds))
	}
	switch g.Rand.IntN(3) {
	case 0:
		s.back = rounds
	case 1:
		s.back, s.lock = rounds, rounds
	}
	return s
}

func (g *Generator) drawStances(p *Phase) {
	for group := range p.Shown {
		p.Shown[group], p.Stances[group] = g.shown(), g.stance()
	}
}

// extend adds a random phase before the last.
func (g *Generator) extend(a *Attack) bool {
	if len(a.Phases) >= g.maxPhases() {
		return false
	}
	i := len(a.Phases) - 1
	p := Phase{Group: make([]uint8, g.Nodes+2), Round: g.oneIn(3)}
	g.divide(p.Group, g.Rand.Perm(g.Nodes)[:min(2+g.Rand.IntN(2), g.Nodes)])
	if g.Crash && g.oneIn(6) {
		for _, node := range g.anyRegion() {
			p.Group[node] = Down
		}
	}
	g.drawStances(&p)
	a.Phases = slices.Insert(a.Phases, i, p)
	g.quicken(a, i)
	return true
}

// changeEnd draws the phase before the last afresh.
func (g *Generator) changeEnd(a *Attack) bool {
	if last := len(a.Phases) - 1; last > 1 {
		a.Phases = slices.Delete(a.Phases, last-1, last)
	}
	return g.extend(a)
}

func (g *Generator) changeStance(a *Attack) bool {
	p := &a.Phases[g.Rand.IntN(len(a.Phases))]
	group := p.Group[g.Rand.IntN(g.Nodes)]
	if group == Down || p.Shown[group] == None {
		return false
	}
	p.Stances[group] = g.stance()
	return true
}

func (g *Generator) changeRound(a *Attack) bool {
	p := &a.Phases[g.Rand.IntN(len(a.Phases))]
	p.Round = !p.Round
	return true
}
