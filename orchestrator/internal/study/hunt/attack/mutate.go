package attack

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// A move changes an attack in place, and reports whether it applied.
type move func(*Generator, *Attack) bool

// The moves on who hears what in which order, and those on times. One that is listed
// twice is drawn twice as often.
var (
	groupMoves = []move{
		(*Generator).regroup, (*Generator).regroup, (*Generator).regroup, (*Generator).follow, (*Generator).follow,
		(*Generator).follow, (*Generator).merge, (*Generator).insertPhase, (*Generator).insertPhase, (*Generator).dropPhase,
		(*Generator).swapPhases, (*Generator).moveSpender, (*Generator).show, (*Generator).show, (*Generator).moveTwin,
	}
	timeMoves = []move{
		(*Generator).changePace, (*Generator).changePace, (*Generator).addFault, (*Generator).addFault, (*Generator).changeFault,
		(*Generator).changeBarrier, (*Generator).changeCopies, (*Generator).changeTurn, (*Generator).changeTurn, (*Generator).changePeriod,
	}
)

// Mutate returns a copy of an attack after a few moves of any kind.
func (g *Generator) Mutate(a *Attack) *Attack {
	if g.Rounds && !g.oneIn(4) {
		return g.apply(a, roundMoves)
	}
	if g.oneIn(3) {
		return g.Regroup(a)
	}
	return g.apply(a, timeMoves)
}

// Regroup is Mutate with only the moves that change groups, their order and the votes shown to them.
func (g *Generator) Regroup(a *Attack) *Attack { return g.apply(a, groupMoves) }

func (g *Generator) apply(a *Attack, moves []move) *Attack {
	a = a.Clone()
	for !moves[g.Rand.IntN(len(moves))](g, a) || g.oneIn(3) {
		continue
	}
	g.Confine(a)
	return a
}

// divisible returns a random phase that may have several groups.
func (g *Generator) divisible(a *Attack) (phase int, ok bool) {
	if g.Hold > 0 {
		return g.Rand.IntN(len(a.Phases)), true
	}
	return g.earlier(a)
}

// earlier returns a random phase other than the last.
func (g *Generator) earlier(a *Attack) (phase int, ok bool) {
	if len(a.Phases) < 2 {
		return 0, false
	}
	return g.Rand.IntN(len(a.Phases) - 1), true
}

func (g *Generator) neighbour(node int) int {
	return g.Neighbours[node][g.Rand.IntN(len(g.Neighbours[node]))]
}

// regroup moves a part of a group to another, for one phase or for several in a row.
func (g *Generator) regroup(a *Attack) bool {
	first, ok := g.divisible(a)
	if !ok {
		return false
	}
	last := first
	if g.oneIn(3) {
		last += g.Rand.IntN(max(len(a.Phases)-1-first, 1))
	}
	return g.regroupIn(a.Phases[first : last+1])
}

func (g *Generator) regroupIn(phases []Phase) bool {
	group, start := phases[0].Group, g.Rand.IntN(g.Nodes)
	peer, to := g.neighbour(start), uint8(g.Rand.IntN(MaxGroups))
	if g.Crash && g.oneIn(2) {
		to = Down
	}
	joins := group[peer] != group[start] && !g.oneIn(4)
	nodes := g.region(start, func(node int) bool { return group[node] == group[start] })
	for _, p := range phases {
		if joins {
			to = p.Group[peer]
		}
		for _, node := range nodes {
			p.Group[node] = to
		}
	}
	return true
}

// follow has some nodes that share their groups in all phases go with a neighbour instead.
// It shifts weight between two roles, and leaves the attack's shape alone.
func (g *Generator) follow(a *Attack) bool {
	together := func(x, y int) bool {
		for i := range a.Phases {
			if group := a.Phases[i].Group; group[x] != group[y] {
				return false
			}
		}
		return true
	}
	start := g.Rand.IntN(g.Nodes)
	leader := g.neighbour(start)
	if together(start, leader) {
		return false
	}
	for _, node := range g.region(start, func(node int) bool { return together(node, start) }) {
		for _, p := range a.Phases {
			p.Group[node] = p.Group[leader]
		}
	}
	return true
}

func (g *Generator) merge(a *Attack) bool {
	i, ok := g.divisible(a)
	group := a.Phases[i].Group
	return ok && a.Phases[i].Merge(group[g.Rand.IntN(g.Nodes)], group[g.Rand.IntN(g.Nodes)])
}

// Merge moves all hosts of one group to another, and reports whether there were any.
func (p *Phase) Merge(from, to uint8) (moved bool) {
	for host, group := range p.Group {
		if group == from && from != to {
			p.Group[host], moved = to, true
		}
	}
	return moved
}

// insertPhase repeats a phase, mostly with a change in one of the two.
func (g *Generator) insertPhase(a *Attack) bool {
	if len(a.Phases) >= g.maxPhases() {
		return false
	}
	i := g.Rand.IntN(len(a.Phases))
	a.Phases = slices.Insert(a.Phases, i, a.Phases[i].clone())
	if i = min(i+g.Rand.IntN(2), len(a.Phases)-2); a.Byzantine() && g.oneIn(3) {
		return g.show(a)
	}
	return g.regroupIn(a.Phases[i : i+1])
}

func (g *Generator) dropPhase(a *Attack) bool {
	i, ok := g.earlier(a)
	if ok {
		a.Phases = slices.Delete(a.Phases, i, i+1)
	}
	return ok
}

func (g *Generator) swapPhases(a *Attack) bool {
	i, _ := g.divisible(a)
	j, _ := g.divisible(a)
	a.Phases[i], a.Phases[j] = a.Phases[j], a.Phases[i]
	return i != j
}

func (g *Generator) moveSpender(a *Attack) bool {
	side, node := g.Rand.IntN(2), g.Rand.IntN(g.Nodes)
	if other := &a.Spenders[1-side]; node == *other || g.oneIn(4) {
		node, *other = *other, a.Spenders[side]
	}
	a.Spenders[side] = node
	return true
}

func (g *Generator) show(a *Attack) bool {
	p := &a.Phases[g.Rand.IntN(len(a.Phases))]
	group := p.Group[g.Rand.IntN(g.Nodes)]
	if !a.Byzantine() || a.Twins || group == Down {
		return false
	}
	p.Shown[group], p.Stances[group] = g.shown(), fullStance
	return true
}

// moveTwin puts a twin in another group, or changes between twins and chosen votes.
func (g *Generator) moveTwin(a *Attack) bool {
	if !a.Byzantine() {
		return false
	}
	if !a.Twins || g.oneIn(4) {
		a.Twins = !a.Twins
	}
	i, _ := g.divisible(a)
	group := a.Phases[i].Group
	group[g.Nodes+g.Rand.IntN(2)] = group[g.Rand.IntN(g.Nodes)]
	return true
}

func (g *Generator) changePace(a *Attack) bool {
	const fastest, slowest = 0.004, 2
	p := &a.Phases[g.Rand.IntN(len(a.Phases))]
	if p.Pace *= g.logUniform(0.5, 2); g.oneIn(2) || p.Pace < fastest || p.Pace > slowest {
		p.Pace = g.logUniform(fastest, slowest)
	}
	return true
}

func (g *Generator) addFault(a *Attack) bool {
	i, divisible := g.divisible(a)
	f, drawn := g.fault()
	p := &a.Phases[i]
	if !divisible || !drawn || len(p.Faults) == maxFaults || g.MaxDelay == 0 && g.MaxPartitions == 0 {
		return false
	}
	p.Faults = append(p.Faults, f)
	return true
}

func (g *Generator) changeFault(a *Attack) bool {
	p := &a.Phases[g.Rand.IntN(len(a.Phases))]
	if len(p.Faults) == 0 {
		return false
	}
	switch i := g.Rand.IntN(len(p.Faults)); {
	case g.oneIn(3):
		p.Faults = slices.Delete(p.Faults, i, i+1)
	case p.Faults[i].Delay == 0 || g.oneIn(3):
		p.Faults[i].Both = !p.Faults[i].Both
	default:
		p.Faults[i].Delay = Round(time.Duration(float64(p.Faults[i].Delay) * g.logUniform(0.4, 2.5)))
	}
	return true
}

func (g *Generator) changeBarrier(a *Attack) bool {
	a.Cuts = !a.Cuts
	return g.MaxDelay > 0 && g.MaxPartitions > 0
}

func (g *Generator) changeCopies(a *Attack) bool {
	a.Copies = 1 + g.Rand.IntN(MaxCopies)
	return !a.Byzantine() || a.Twins
}

func (g *Generator) changeTurn(a *Attack) bool {
	if g.Hold == 0 || !a.Byzantine() {
		return false
	}
	switch i := g.Rand.IntN(len(a.Turns) + 1); {
	case i < len(a.Turns) && g.oneIn(4):
		a.Turns = slices.Delete(a.Turns, i, i+1)
	case i < len(a.Turns):
		switch t, other := &a.Turns[i], g.turn(); g.Rand.IntN(3) {
		case 0:
			t.Spend = other.Spend
		case 1:
			t.To = other.To
		default:
			t.On, t.Percent = other.On, other.Percent
		}
	case i < maxTurns:
		a.Turns, a.Twins = slices.Insert(a.Turns, g.Rand.IntN(i+1), g.turn()), false
	}
	return true
}

// changePeriod makes the votes that repeat come sooner or later.
func (g *Generator) changePeriod(a *Attack) bool {
	if g.Hold == 0 || !a.Byzantine() {
		return false
	}
	if a.Hasten(g.logUniform(0.5, 3)); a.Every > g.Hold/2 {
		a.Every = g.period()
	}
	return true
}

// Stretch multiplies the length of every phase by a factor.
func (a *Attack) Stretch(factor float64) {
	for i := range a.Phases {
		a.Phases[i].Pace *= factor
	}
}

// Hasten divides what the votes that repeat wait for by a factor.
func (a *Attack) Hasten(factor float64) {
	a.Every = max(Round(time.Duration(float64(a.Every)/factor)), scenario.MinPeriod)
	for i := range a.Turns {
		a.Turns[i].Percent = min(max(int(float64(a.Turns[i].Percent)/factor), 1), 100)
	}
}
