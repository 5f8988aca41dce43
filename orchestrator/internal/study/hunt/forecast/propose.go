package forecast

import (
	"context"

	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/attack"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/corpus"
)

// Proposal is the attack with the best forecast that a search found.
type Proposal struct {
	Attack *attack.Attack
	Forecast
	// Forecasts counts those that were made.
	Forecasts int
}

// score is how near an attack comes, less what it leaves to chance.
func (f Forecast) score() float64 {
	const tie = 0.002
	score := min(f.Nearness+epsilon, 1) - f.Doubt/2
	if f.Tie {
		score -= tie
	}
	return score
}

func (f Forecast) state(a *attack.Attack) corpus.State {
	low, high := min(f.Peak[0], f.Peak[1]), max(f.Peak[0], f.Peak[1])
	s := corpus.State{corpus.Level(low, 16), corpus.Level(high, 8), corpus.Level(f.Changed/2, 16), int8(len(a.Phases))}
	if f.Doubt > 0 {
		s[4] = 1
	}
	if a.Twins {
		s[4] += 2
	}
	return s
}

// Propose searches the generator's space with about so many forecasts, starting from
// random attacks and the given ones. It stops early at an attack that surely reaches the goal.
func Propose(ctx context.Context, g *attack.Generator, effort int, starts ...*attack.Attack) Proposal {
	const draws = 50
	m, made := NewModel(g.Space, g.Weight), 0
	var c corpus.Corpus
	try := func(a *attack.Attack) {
		f := m.Forecast(a)
		c.Add(f.state(a), corpus.Entry{Attack: a, Score: f.score()})
		made++
	}
	for _, a := range starts {
		a = a.Clone()
		a.Weight = g.Weight
		g.Settle(a)
		try(a)
	}
	for range draws {
		try(g.Draw())
	}
	for made < effort && c.Best().Score < 1 && (made%256 != 0 || ctx.Err() == nil) {
		try(g.Regroup(c.Pick(g.Rand)))
	}
	best := c.Best().Attack
	if m.Forecast(best).Breaks() {
		polish := min(effort/4, 400*g.Nodes)
		best, made = m.polish(ctx, g, best, polish), made+polish
	}
	f := m.Forecast(best)
	best = best.Clone()
	if best.Copies = 1; g.Hold == 0 && (f.Tie || g.Base.Protocol.SRRS) {
		// Hashes break a tie, and under SRRS they decide where no spend is heavy enough.
		best.Copies = attack.MaxCopies
	}
	g.Settle(best)
	return Proposal{best, f, made}
}

// polish looks among the attacks that reach the goal for one that is simple and has wide margins.
func (m *Model) polish(ctx context.Context, g *attack.Generator, best *attack.Attack, effort int) *attack.Attack {
	least := cost(best, m.Forecast(best))
	for made := 0; made < effort && (made%256 != 0 || ctx.Err() == nil); made++ {
		a := g.Regroup(best)
		if f := m.Forecast(a); f.Breaks() {
			if c := cost(a, f); c <= least {
				best, least = a, c
			}
		}
	}
	return best
}

// cost counts a phase as 1. A tie costs more, and a group or a vote less. So do margins,
// until they are wide enough that a few late votes change nothing.
func cost(a *attack.Attack, f Forecast) float64 {
	const wide = 0.05
	cost := float64(len(a.Phases)) - 0.4*(min(f.Margin, wide)+min(f.Nearness-1, wide))/wide
	if f.Tie {
		cost += 3
	}
	for i := range a.Phases {
		cost += 0.1 * float64(a.Phases[i].Parts())
	}
	return cost
}
