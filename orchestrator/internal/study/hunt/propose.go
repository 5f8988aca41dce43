package hunt

import (
	"context"
	"math"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/attack"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/forecast"
)

const (
	// Faults on one direction of a link wait for so many runs, if forecasts promise an attack
	// without them. Real TCP stalls in both directions when its acknowledgements are held up,
	// so such an attack carries over better.
	twoWayRuns = 32
	// An attack on liveness says more if it cuts no link and crashes no node, so those
	// powers wait for so many runs, unless there is no other.
	uncutRuns = 400
	// The first runs all come from forecasts, or without those are all random.
	firstRuns = 4
	// Forecasts know nothing of rounds, so against a rule with those they end after so many runs.
	roundForecasts = 32
	// weightSteps is the number of weights from 0 to 1 that the search tells apart.
	weightSteps = 200
)

// proposal is the attack to play next.
type proposal struct {
	candidate
	forecasts int
	// promising says that its forecast reaches the goal.
	promising bool
}

// propose makes the attack of a run, which counts from 0. It depends only on that number,
// the seed and the earlier batches.
func (h *hunter) propose(ctx context.Context, run int) proposal {
	g := attack.NewGenerator(h.spaceOf(run), h.Scenario.Seed, uint64(run))
	if h.Weight.Num > 0 && run >= minBatch && g.Rand.IntN(4) == 0 {
		// The adversary's weight lowers the honest nodes' shares, so all of it can be too much.
		g = withWeight(g, weightOf(g.Rand.IntN(1+int(h.Weight.Float64()*weightSteps))))
	}
	if h.forecasts(g, run) {
		if p := h.forecast(ctx, g, run); h.cheaper(p.candidate) {
			return p
		}
	}
	// Most mutations of a cheap attack are no cheaper, and those need no run.
	const tries = 200
	for try := 1; ; try++ {
		c := candidate{g.Space, h.mutate(g, run)}
		if h.tighten(g, c.attack); h.cheaper(c) || try == tries {
			return proposal{candidate: c}
		}
	}
}

// spaceOf returns the attacks that a run may choose from.
func (h *hunter) spaceOf(run int) *attack.Space {
	limits := h.limits()
	if h.Guidance == Random {
		return h.space
	}
	limits.OneWay = run >= twoWayRuns || run >= firstRuns && !h.promising
	if h.Goal == Liveness && (h.Has(Delay) || h.Has(Byzantine)) && (run < uncutRuns || h.best != nil && !h.best.attack.Cuts) {
		limits.MaxPartitions, limits.Crash = 0, false
	}
	return h.space.With(limits)
}

// forecasts decides whether forecasts choose a run's attack. They cost more than a run
// does, so they get rarer, and faster so while they promise nothing.
func (h *hunter) forecasts(g *attack.Generator, run int) bool {
	if h.Guidance != Guided {
		return false
	}
	since := run
	if h.best != nil {
		since -= h.best.number
	}
	if g.Rounds && h.best == nil && run >= roundForecasts {
		return false
	}
	if h.promising && h.Minimise == "" {
		since /= 3
	}
	return g.Rand.IntN(since+1) < firstRuns
}

func (h *hunter) forecast(ctx context.Context, g *attack.Generator, run int) proposal {
	// Larger networks have more ways to be divided, and their runs cost more too.
	effort := min(3000*g.Nodes, 20_000+600*g.Nodes, 100_000) * min(1+run/firstRuns, 4)
	var starts []*attack.Attack
	if h.best != nil && h.Minimise != "" {
		starts = append(starts, h.best.attack)
	} else if h.corpus.Len() > 0 && g.Rand.IntN(2) == 0 {
		starts = append(starts, h.corpus.Pick(g.Rand))
	}
	if h.onlyTwins(g, run) {
		limits := g.Limits
		limits.OnlyTwins = true
		g = within(g, limits)
	}
	if h.Minimise == Weight && h.best != nil {
		return h.descend(ctx, g, effort/2)
	}
	p := forecast.Propose(ctx, g, effort, starts...)
	if h.promising && h.Minimise != Outage {
		// An earlier promise has not come true, perhaps because this network settles slowly.
		p.Attack.Stretch(float64(int(1) << g.Rand.IntN(4)))
	}
	return proposal{candidate{g.Space, p.Attack}, p.Forecasts, p.Breaks()}
}

// onlyTwins decides whether to look for an attack by twins, which assumes least about the
// confirmation rule. Every other run does so once forecasts have promised in vain, or if the
// best find has twins.
func (h *hunter) onlyTwins(g *attack.Generator, run int) bool {
	if h.Goal != Safety || g.Weight.Num == 0 || run%2 == 0 {
		return false
	}
	if h.best != nil {
		return h.best.attack.Twins
	}
	return h.promising
}

// descend bisects for the least weight with which forecasts still reach the goal. The least
// has thin margins, which a run may not meet, so it sometimes stops short.
func (h *hunter) descend(ctx context.Context, g *attack.Generator, effort int) (out proposal) {
	start := h.best.attack
	low, high := -1, int(math.Ceil(h.best.Weight*weightSteps-1e-9))
	for next := 0; high-low > 1; next = (low + high) / 2 {
		lighter := withWeight(g, weightOf(next))
		p := forecast.Propose(ctx, lighter, effort, start)
		if out.forecasts += p.Forecasts; p.Breaks() || !out.promising {
			out.candidate, out.promising = candidate{lighter.Space, p.Attack}, p.Breaks()
		}
		if !p.Breaks() {
			low = next
		} else if high, start = next, p.Attack; g.Rand.IntN(6) == 0 {
			break
		}
	}
	return out
}

func withWeight(g *attack.Generator, weight scenario.Fraction) *attack.Generator {
	limits := g.Limits
	limits.Weight = weight
	return within(g, limits)
}

func within(g *attack.Generator, limits attack.Limits) *attack.Generator {
	return attack.NewGenerator(g.With(limits), g.Rand.Uint64(), 0)
}

func weightOf(steps int) scenario.Fraction { return attack.Share(steps, weightSteps) }

func (h *hunter) mutate(g *attack.Generator, run int) *attack.Attack {
	switch {
	case h.Guidance != Random && h.best != nil && h.Minimise != "" && g.Rand.IntN(2) == 0:
		if g.Rand.IntN(3) == 0 {
			return h.best.attack.Clone() // tighten changes it
		}
		return g.Mutate(h.best.attack)
	case h.Guidance == Random || run < firstRuns || h.corpus.Len() == 0 || g.Rand.IntN(5) == 0:
		return g.Random()
	}
	return g.Mutate(h.corpus.Pick(g.Rand))
}

// tighten lowers an attack's weight or outage to below the best find's, mostly by a little.
func (h *hunter) tighten(g *attack.Generator, a *attack.Attack) {
	if h.best == nil {
		return
	}
	share := 1 - math.Pow(0.02, g.Rand.Float64())
	switch outage := g.Outage(a); {
	case h.Minimise == Weight && a.Weight.Float64() >= h.best.Weight:
		a.Weight = weightOf(int(share * h.best.Weight * weightSteps))
	case h.Minimise == Outage && outage >= h.best.Outage && outage > 0:
		last := &a.Phases[len(a.Phases)-1]
		pace := last.Pace // it is no part of the outage
		a.Stretch(share * h.best.Outage.Seconds() / outage.Seconds())
		last.Pace = pace
	}
	g.Confine(a)
}

// cheaper reports whether a candidate would improve on the best find, if it worked.
func (h *hunter) cheaper(c candidate) bool {
	return h.best == nil || h.Minimise == "" || c.cost().Of(h.Minimise) < h.best.Of(h.Minimise)
}
