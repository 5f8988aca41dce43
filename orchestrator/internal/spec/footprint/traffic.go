package footprint

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// volume is a number of blocks, and how many of them carry a transaction.
type volume struct{ blocks, transactions float64 }

func (v volume) times(f float64) volume { return volume{v.blocks * f, v.transactions * f} }

// traffic is what each node books in a run.
type traffic struct {
	// held is the most that is in its memory at once.
	all, held volume
	// rate is the mean number of blocks per second.
	rate float64
	// source names the setting that causes most blocks, and window what keeps them in memory.
	source, window string
}

const (
	// evictionInterval is how long a settled block may wait to leave memory.
	evictionInterval = 5 * time.Second
	// roundTrips is about how many round trips pass before the start, and after the end
	// until all has confirmed.
	roundTrips = 8
	// eagerVotes is the most that a node adds in a second under eager issuance.
	eagerVotes = 20
	// defaultSpamFactor is that of the spam attack.
	defaultSpamFactor = 10
	// statementBytes is for a statement in a block, both decoded and encoded, and tallyBytes
	// for a node's count of those on one transaction. Both follow from the types' sizes.
	statementBytes, tallyBytes = 56 + 32, 400
	// transactionBits is about the size of a block with a transfer, on a link.
	transactionBits = 8 * 500
)

// simulatedTraffic lets a search for saturation run up to what the network admits, since
// simulated nodes are never short of processor time.
func simulatedTraffic(p *plan.Plan) traffic {
	s := p.Scenario
	if s.Load.Saturate == nil {
		return trafficAt(p, s.Load.TPS, s.Duration)
	}
	ceiling := min(s.Protocol.Capacity, scenario.MaxRate)
	if s.Links.Bandwidth != 0 {
		ceiling = min(ceiling, float64(s.Links.Bandwidth)/transactionBits)
	}
	// The search doubles the rate until it fails, and then needs about four more trials.
	// Two of those pass, and the ones that fail are cut short.
	var sum, trials float64
	most := float64(s.Duration / s.Load.Saturate.Hold)
	for tps := s.Load.TPS; tps < ceiling && trials < most; tps *= 2 {
		sum, trials = sum+tps, trials+1
	}
	atCeiling := min(3, most-trials)
	sum, trials = sum+atCeiling*ceiling, trials+atCeiling
	return trafficAt(p, sum/trials, time.Duration(trials)*s.Load.Saturate.Hold)
}

// realTraffic counts only the first trial of a search for saturation. How far the search
// gets depends on the processors.
func realTraffic(p *plan.Plan) traffic {
	s := p.Scenario
	if s.Load.Saturate != nil {
		return trafficAt(p, s.Load.TPS, s.Load.Saturate.Hold)
	}
	return trafficAt(p, s.Load.TPS, s.Duration)
}

// trafficAt returns the traffic under a load that lasts for the duration.
func trafficAt(p *plan.Plan, tps float64, duration time.Duration) traffic {
	s := p.Scenario
	type source struct {
		rate float64
		key  string
	}
	votes, load, spam := source{s.Protocol.Rate, "protocol.rate"}, source{tps, "load.tps"}, source{spamRate(s), "protocol.capacity"}
	if s.Protocol.Issuance == scenario.Eager {
		news := tps
		if s.Protocol.Confirmation == network.Certified {
			news *= 2 // a back, and later a lock
		}
		votes.rate += float64(s.Nodes.Count) * min(news, eagerVotes)
	}
	if s.Load.Saturate != nil {
		load.key = "protocol.capacity, which ends the search for saturation"
	}
	largest := slices.MaxFunc([]source{votes, load, spam}, func(a, b source) int { return cmp.Compare(a.rate, b.rate) })

	// Only the load is confined to the duration.
	length, transactions := duration+idleTime(p), load.rate*duration.Seconds()
	all := volume{(votes.rate+spam.rate)*length.Seconds() + transactions, transactions}
	all = all.times(min(1, s.Protocol.Capacity*length.Seconds()/all.blocks))

	t := traffic{all: all, held: all, rate: all.blocks / length.Seconds(), source: largest.key, window: "duration"}
	stall := longestStall(s, length)
	if window := s.Protocol.Horizon + evictionInterval + stall; window < length {
		t.held, t.window = all.times(window.Seconds()/length.Seconds()), "protocol.horizon"
		if stall > s.Protocol.Horizon {
			t.window = "the partitions, during which nothing leaves memory"
		}
	}
	return t
}

// certifying returns what the certified rule adds for a transaction: the bytes of its
// statements, and those of its tally at one host. Each node backs and locks it.
func certifying(p *plan.Plan) (statements, tally float64) {
	if p.Network.Confirmation != network.Certified {
		return 0, 0
	}
	return 2 * float64(len(p.Hosts)) * statementBytes, tallyBytes
}

func spamRate(s *scenario.Scenario) float64 {
	a := s.Adversary
	if a == nil || a.Strategy != "spam" {
		return 0
	}
	factor, err := strconv.ParseFloat(a.Options["factor"], 64)
	if err != nil {
		factor = defaultSpamFactor
	}
	return factor * s.Protocol.Capacity * a.Weight.Float64()
}

// idleTime is how long the nodes run before the scenario starts, and after it ends.
func idleTime(p *plan.Plan) time.Duration {
	s := p.Scenario
	var slowest time.Duration
	for _, l := range p.Links {
		slowest = max(slowest, l.Delay+l.Jitter)
	}
	start := roundTrips * slowest
	if s.Expect.Liveness == scenario.Broken || spamRate(s) > s.Protocol.Capacity/2 {
		return start + s.Grace
	}
	// A block confirms once most nodes have voted after it.
	round := time.Duration(2 * float64(s.Nodes.Count) / s.Protocol.Rate * float64(time.Second))
	return start + min(s.Grace, start+round)
}

// longestStall is the longest time in which some node may settle nothing.
func longestStall(s *scenario.Scenario, length time.Duration) time.Duration {
	if s.Expect.Liveness == scenario.Broken || s.Expect.Safety == scenario.Broken {
		return length
	}
	var longest, since time.Duration
	split := false
	for _, st := range s.Steps() {
		switch {
		case len(st.Partition) > 0 && !split:
			split, since = true, st.At
		case st.Heal != "" && split:
			split, longest = false, max(longest, st.At-since)
		}
	}
	if split {
		return max(longest, length-since)
	}
	return longest
}
