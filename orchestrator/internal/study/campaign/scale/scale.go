// Package scale names the ways in which a scenario can go far beyond the usual, and
// finds them in a scenario. It plays the timeline to do so, because one fault's heal or
// restart may cut another fault short.
package scale

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// Scale is one way to go beyond the usual.
type Scale string

// The scales. An outage is a time in which a node is not running or is cut off from a
// running one. It counts only if it ends.
const (
	// LongOutage is an outage of at least OutageHorizons horizons.
	LongOutage Scale = "long_outage"
	// LargeGap is an outage in which a node misses more than GapBlocks blocks.
	LargeGap Scale = "large_gap"
	// HighRate is at least MinRate blocks per second.
	HighRate Scale = "high_rate"
	// LongDelay is a baseline delay of at least MinDelay.
	LongDelay Scale = "long_delay"
	// HealedThrottle is a link that is healed after it had at most ThrottleBandwidth, or a
	// delay of at least ThrottleDelay above its baseline.
	HealedThrottle Scale = "healed_throttle"
	// SplitRace is a partition that comes within a round trip after a double spend, and is
	// healed after at least RaceHorizons horizons.
	SplitRace Scale = "split_race"
)

// All lists the scales in the order in which reports show them.
var All = []Scale{LongOutage, LargeGap, HighRate, LongDelay, HealedThrottle, SplitRace}

// Where the scales begin.
const (
	OutageHorizons    = 5
	GapBlocks         = 100_000
	MinRate           = 500
	MinDelay          = time.Second
	ThrottleBandwidth = 8e3
	ThrottleDelay     = 5 * time.Second
	RaceHorizons      = 2
)

// Of returns the scales that a valid scenario has, in the order of All.
func Of(s *scenario.Scenario) []Scale {
	longest, missed := outages(s)
	has := map[Scale]bool{
		LongOutage:     longest >= OutageHorizons*s.Protocol.Horizon,
		LargeGap:       missed > GapBlocks,
		HighRate:       min(s.Protocol.Rate, s.Protocol.Capacity) >= MinRate,
		LongDelay:      slices.ContainsFunc(s.Baselines(), func(c link.Change) bool { return c.Delay >= MinDelay }),
		HealedThrottle: healsThrottle(s),
		SplitRace:      splitsRace(s),
	}
	return slices.DeleteFunc(slices.Clone(All), func(one Scale) bool { return !has[one] })
}

// RoundTrip is that of the slowest link at its baseline.
func RoundTrip(s *scenario.Scenario) (slowest time.Duration) {
	for _, c := range s.Baselines() {
		slowest = max(slowest, 2*c.Delay)
	}
	return slowest
}

// outages returns the length of the longest outage, and the most blocks missed in one.
func outages(s *scenario.Scenario) (longest time.Duration, most float64) {
	state, rates := s.InitialState(slices.Concat(s.Baselines(), s.BeaconBaselines())), issuing(s)
	lasted, missed := make([]time.Duration, s.Nodes.Count), make([]float64, s.Nodes.Count)
	open := func(c link.Change) bool { return !c.Cut || state.Flapping(c.Link) && !state.Partitioned(c.Link) }
	pass := func(elapsed time.Duration) {
		sides := state.Sides(open)
		for node := range lasted {
			if state.Running(node) && len(sides) == 1 {
				longest, most = max(longest, lasted[node]), max(most, missed[node])
				lasted[node], missed[node] = 0, 0
				continue
			}
			lasted[node] += elapsed
			for _, side := range sides {
				if !slices.Contains(side, node) {
					for _, issuer := range side {
						missed[node] += rates[issuer] * elapsed.Seconds()
					}
				}
			}
		}
	}
	var now time.Duration
	for _, st := range s.Schedule() {
		if st.At > now {
			pass(st.At - now)
		}
		now = st.At
		state.Apply(s.Resolve(st.Step))
	}
	pass(0)
	return longest, most
}

// issuing returns the blocks per second that each node issues, leaving out the load's.
func issuing(s *scenario.Scenario) (rates []float64) {
	p, weights, total := s.Protocol, s.NodeWeights(), 0.0
	for _, weight := range weights {
		total += float64(weight)
	}
	for _, weight := range weights {
		share := float64(weight) / total
		rate := p.Rate * share
		if p.Issuance == scenario.Periodic {
			rate = p.Rate / float64(len(weights))
		}
		rates = append(rates, min(rate, p.Capacity*share))
	}
	return rates
}

func healsThrottle(s *scenario.Scenario) bool {
	throttled := false
	for _, st := range s.Steps() {
		if l := st.Link; l != nil {
			throttled = throttled || l.Bandwidth != nil && *l.Bandwidth > 0 && *l.Bandwidth <= ThrottleBandwidth ||
				l.Delay != nil && *l.Delay >= RoundTrip(s)/2+ThrottleDelay
		} else if throttled && st.Action() == timeline.Heal {
			return true
		}
	}
	return false
}

func splitsRace(s *scenario.Scenario) bool {
	steps, roundTrip := s.Steps(), RoundTrip(s)
	for i, st := range steps {
		raced := func(spend scenario.Step) bool { return len(spend.DoubleSpend) > 0 && st.At-spend.At <= roundTrip }
		if st.Partition == nil || !slices.ContainsFunc(steps[:i], raced) {
			continue
		}
		rest := steps[i+1:]
		end := slices.IndexFunc(rest, func(next scenario.Step) bool { return next.Partition != nil || next.Heal != "" })
		if end >= 0 && rest[end].Heal != "" && rest[end].At-st.At >= RaceHorizons*s.Protocol.Horizon {
			return true
		}
	}
	return false
}
