package generate

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign/scale"
)

// shares gives the chance that a seed asks for each scale. The costly ones are rare.
var shares = map[scale.Scale]float64{
	scale.LargeGap: 0.025, scale.HighRate: 0.05,
	scale.LongOutage: 0.15, scale.LongDelay: 0.15, scale.HealedThrottle: 0.2, scale.SplitRace: 0.25,
}

// drawScales draws each scale independently of the others and of the scenario.
func drawScales(seed uint64) []scale.Scale {
	r := rand.New(rand.NewPCG(seed, 1))
	return slices.DeleteFunc(slices.Clone(scale.All), func(one scale.Scale) bool { return r.Float64() >= shares[one] })
}

func (g *generator) wants(one scale.Scale) bool { return slices.Contains(g.scales, one) }

// spread draws a number so that each order of magnitude is equally likely.
func (g *generator) spread(least, most float64) float64 {
	return least * math.Pow(most/least, g.Float64())
}

func (g *generator) spreadTime(least, most time.Duration) time.Duration {
	return time.Duration(g.spread(float64(least), float64(most))).Round(time.Millisecond)
}

// scaleSettings raises the rate and the delay.
func (g *generator) scaleSettings() {
	p := &g.s.Protocol
	switch {
	case g.wants(scale.HighRate):
		g.setRate(g.spread(scale.MinRate, g.size.highRate))
	case g.wants(scale.LargeGap):
		g.setRate(g.spread(100, g.size.highRate/2))
	}
	if g.wants(scale.LongDelay) {
		delay := g.spreadTime(scale.MinDelay, g.size.longDelay)
		g.s.Links.Delay, g.s.Links.Jitter = delay, min(pick(g, 0, 0, delay/10, delay/2), link.MaxJitter).Truncate(time.Millisecond)
		if z := g.s.Zones; z != nil {
			z.Delays[0][1], z.Delays[1][0] = delay, g.between(0, delay)
		}
		g.s.Duration = max(g.s.Duration, g.between(delay, 8*delay).Round(time.Second))
		if p.SRRS && !g.certified() && g.chance(0.7) {
			p.Epoch = (delay * time.Duration(pick(g, 8, 16))).Round(time.Second)
		}
	}
	if g.size.congestionControl && (p.Rate > g.size.rate || g.wants(scale.LongDelay)) {
		g.s.Links.Loss = 0
	}
}

// setRate also sets the capacity, often just above the traffic.
func (g *generator) setRate(rate float64) {
	p, usual := &g.s.Protocol, scenario.Default().Protocol.Capacity
	p.Rate, p.Capacity = math.Ceil(rate), usual
	if a := g.s.Adversary; g.chance(0.4) || a != nil && a.Strategy == "spam" {
		p.Capacity = min(usual, math.Ceil((p.Rate+g.s.Load.TPS)*pick(g, 1, 1.05, 1.25, 2)))
	}
}

// longFault is a fault that a scale asks for, and how long it must last.
type longFault struct {
	add    fault
	length time.Duration
}

// absences holds the faults that keep a node from the others.
var absences = []fault{
	(*generator).outage, (*generator).outage, (*generator).partition, (*generator).partition,
	(*generator).pause, (*generator).oneWay, (*generator).join,
}

// longFaults draws the scales' faults, and makes the duration long enough for each.
func (g *generator) longFaults() (long []longFault) {
	p := g.s.Protocol
	horizons := func(least, most int) time.Duration {
		return g.spreadTime(time.Duration(least)*p.Horizon, time.Duration(most)*p.Horizon)
	}
	if g.wants(scale.LongOutage) {
		long = append(long, longFault{pick(g, absences...), horizons(scale.OutageHorizons, 100)})
	}
	if g.wants(scale.LargeGap) {
		seconds := g.spread(1.1, 3) * scale.GapBlocks / min(p.Rate, p.Capacity)
		long = append(long, longFault{pick(g, absences...), time.Duration(seconds*1e3) * time.Millisecond})
	}
	if g.wants(scale.HealedThrottle) {
		long = append(long, longFault{(*generator).throttle, g.spreadTime(time.Second, time.Minute)})
	}
	if g.wants(scale.SplitRace) {
		long = append(long, longFault{(*generator).splitRace, horizons(scale.RaceHorizons, 10) + scale.RoundTrip(g.s)})
	}
	for _, f := range long {
		g.s.Duration = max(g.s.Duration, (f.length + g.between(time.Second, 10*time.Second)).Round(time.Second))
	}
	return long
}

// place puts the faults anywhere in the timeline, so they overlap with all the others.
func (g *generator) place(long []longFault) {
	for _, f := range long {
		from := g.between(0, g.s.Duration-f.length)
		f.add(g, from, from+f.length)
	}
}

// throttle all but stops some links, or all the links of one node, without cutting them.
func (g *generator) throttle(from, to time.Duration) {
	names, node, all := g.s.Names(), g.IntN(g.s.Nodes.Count), g.chance(0.5)
	change := scenario.LinkChange{Both: g.chance(0.7)}
	if g.chance(0.5) {
		change.Bandwidth = new(pick[scenario.Bandwidth](g, 1e3, 2e3, scale.ThrottleBandwidth))
	} else {
		change.Delay = new(g.spreadTime(scale.ThrottleDelay, time.Minute))
	}
	for _, edge := range g.s.Edges() {
		if all && slices.Contains(edge[:], node) || !all && g.chance(0.5) {
			c, first := change, g.IntN(2)
			c.From, c.To = scenario.Group{names[edge[first]]}, scenario.Group{names[edge[1-first]]}
			g.add(from, scenario.Step{Link: &c})
		}
	}
	g.heal(to)
}

// splitRace partitions the network while the first votes on some double spends are under way.
func (g *generator) splitRace(from, to time.Duration) {
	cut := from + scale.RoundTrip(g.s)
	for range pick(g, 1, 2, 4, 8) {
		g.add(g.between(from, cut), scenario.Step{DoubleSpend: g.some(g.s.Names(), pick(g, 2, 2, 2, 3))})
	}
	g.add(cut, scenario.Step{Partition: g.withTwins(g.groups())})
	g.heal(to)
}
