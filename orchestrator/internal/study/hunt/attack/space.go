package attack

import (
	"math"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// Limits says what attacks may do. A zero withholds the power.
type Limits struct {
	MaxDelay      time.Duration
	MaxPartitions int
	Crash         bool
	Weight        scenario.Fraction
	// Hold, unless 0, makes these attacks on liveness: their last phase lasts that long.
	Hold time.Duration
	// OneWay allows faults on only one direction of a link.
	OneWay bool
	// OnlyTwins withholds chosen votes from the adversary.
	OnlyTwins bool
}

// Space is the attacks on one network within some limits. It is never changed, so
// goroutines may share it.
type Space struct {
	Limits
	// Base is the honest network, with no timeline, load or adversary.
	Base *scenario.Scenario
	// Nodes counts the honest nodes, and Neighbours is their graph.
	Nodes      int
	Neighbours [][]int
	// Rounds says that the confirmation rule has rounds and statements. FirstEpoch is when
	// an epoch first begins in a run, which the caller must then set.
	Rounds     bool
	FirstEpoch time.Duration

	// shares holds each node's share of the honest weight.
	shares []float64
	// hop is the longest delay of a link, and spread the time that news needs to cross the network.
	hop, spread time.Duration
	// voting is the time in which nearly all of the weight votes.
	voting time.Duration
}

// NewSpace returns the attacks on a valid scenario's honest network.
func NewSpace(s *scenario.Scenario, limits Limits) *Space {
	sp := &Space{Limits: limits, Base: honestNetwork(s), Nodes: s.Nodes.Count, Rounds: s.Protocol.Confirmation == network.Certified}
	sp.Neighbours = make([][]int, sp.Nodes)
	for _, l := range sp.Base.Baselines() {
		sp.Neighbours[l.From] = append(sp.Neighbours[l.From], l.To)
		sp.hop = max(sp.hop, l.Delay+l.Jitter)
	}
	var total float64
	for _, w := range sp.Base.Weights() {
		sp.shares, total = append(sp.shares, float64(w)), total+float64(w)
	}
	for i := range sp.shares {
		sp.shares[i] /= total
	}
	// A handshake takes five hops. Catching up takes three for each link, on a path that
	// may be twice as long within a group as it is in the whole graph.
	sp.spread = sp.hop * time.Duration(5+6*sp.depth())
	sp.voting = sp.votingTime()
	return sp
}

// With returns the space of the same network within other limits.
func (s *Space) With(limits Limits) *Space {
	other := *s
	other.Limits = limits
	return &other
}

// honestNetwork drops all that happens to a scenario's network, and pins its graph, so
// that an attack meets the same one under every seed.
func honestNetwork(s *scenario.Scenario) *scenario.Scenario {
	base := *s
	base.Timeline, base.Adversary, base.Load = nil, nil, scenario.Workload{}
	if t := &base.Topology; t.Kind == scenario.WattsStrogatz {
		if t.Seed == nil {
			t.Seed = new(s.Seed)
		}
		if edges := s.Edges(); !slices.Equal(edges, base.Edges()) {
			// The timeline's link steps have added edges.
			t.Kind, t.Seed = scenario.Listed, nil
			for _, e := range edges {
				t.Edges = append(t.Edges, []string{nodeName(e[0]), nodeName(e[1])})
			}
		}
	}
	if s.Zones != nil {
		base.Zones = pinnedZones(s)
	}
	return &base
}

// pinnedZones keeps the honest nodes and the beacon in their zones under any adversary.
// Hosts without a zone take the zones in turn, and the adversary's come before the beacon.
func pinnedZones(s *scenario.Scenario) *scenario.Zones {
	zones, names := *s.Zones, s.Hosts()
	assigned := len(zones.Assign) > 0
	zones.Assign = nil
	for host, z := range s.HostZones() {
		if host >= s.NodeHosts() || assigned && host < s.Nodes.Count {
			if zones.Assign == nil {
				zones.Assign = map[string]scenario.NodeList{}
			}
			zones.Assign[zones.Names[z]] = append(zones.Assign[zones.Names[z]], names[host])
		}
	}
	return &zones
}

// depth is the number of links from the first node to the one furthest from it.
func (s *Space) depth() (depth int) {
	distance := make([]int, s.Nodes)
	for queue := []int{0}; len(queue) > 0; queue = queue[1:] {
		depth = distance[queue[0]]
		for _, peer := range s.Neighbours[queue[0]] {
			if peer != 0 && distance[peer] == 0 {
				distance[peer], queue = depth+1, append(queue, peer)
			}
		}
	}
	return depth
}

// votingTime is when, but for a small chance, under a hundredth of the weight has yet to vote.
func (s *Space) votingTime() time.Duration {
	const chance, negligible, longest = 0.03, 0.01, 10 * time.Minute
	p := s.Base.Protocol
	switch p.Issuance {
	case scenario.Eager:
		return s.spread
	case scenario.Periodic:
		return time.Duration(min(2*float64(s.Nodes+1)/p.Rate, longest.Seconds()) * float64(time.Second))
	default:
	}
	rate, t := p.Rate*(1-s.Weight.Float64()), 50*time.Millisecond
	for ; t < longest; t += t / 10 {
		var missing float64
		for _, share := range s.shares {
			missing += min(1, share/negligible) * math.Exp(-rate*share*t.Seconds())
		}
		if missing < chance {
			break
		}
	}
	return t
}

// Length returns how long a phase lasts.
func (s *Space) Length(a *Attack, phase int) (length time.Duration) {
	if phase == len(a.Phases)-1 && s.Hold > 0 {
		return s.Hold
	}
	if !a.Phases[phase].Round {
		return s.paced(a, phase)
	}
	var start time.Duration
	for i := range phase + 1 {
		if start, length = start+length, s.paced(a, i); a.Phases[i].Round {
			length = s.throughRound(start, length)
		}
	}
	return length
}

// reconnect is the time that a link needs after a cut.
const reconnect = time.Second

// paced is a phase's length by its pace. At a pace of 1 that is long enough for links to
// come back, for news to reach everyone, and for nearly all to vote on it.
func (s *Space) paced(a *Attack, phase int) time.Duration {
	const restart, longest = 3 * time.Second, time.Hour
	settle := reconnect + s.spread + s.voting
	if phase > 0 && slices.Contains(a.Phases[phase-1].Group, Down) {
		settle += restart
	}
	return Round(time.Duration(min(a.Phases[phase].Pace*float64(settle), float64(longest))))
}

// Settle makes an attack depend on its groups alone, and not on its times. It drops the
// faults and turns, and gives each phase the time to settle, or as much of it as delays can
// keep the groups apart. Votes for A and B repeat several times within a lasting delay.
func (s *Space) Settle(a *Attack) {
	a.Turns, a.Every = nil, Round(s.lastingDelay()/4)
	for i := range a.Phases {
		p := &a.Phases[i]
		p.Faults, p.Pace, p.Round = nil, 1, false
		for group, spend := range p.Shown {
			if p.Stances[group] = fullStance; s.Hold > 0 {
				p.Stances[group] = Stance{} // statements would help to decide the conflict
			}
			if spend > B {
				p.Shown[group] = None
			}
		}
	}
	s.Confine(a)
	var total time.Duration
	barriers := s.Barriers(a)
	for i := range len(a.Phases) - 1 {
		if barriers[i] == Delayed {
			total += s.Length(a, i)
		}
	}
	for i := range a.Phases {
		if barriers[i] == Delayed && total > s.MaxDelay {
			a.Phases[i].Pace *= 0.9 * float64(s.MaxDelay) / float64(total)
		}
	}
}

// grace is long enough for a transfer to confirm, also across lasting delays.
func (s *Space) grace() time.Duration { return Round(2*(s.spread+s.voting) + 6*s.lastingDelay()) }

// Outage is the time for which an attack cuts or delays a link, or keeps a node down.
func (s *Space) Outage(a *Attack) (outage time.Duration) {
	barriers := s.Barriers(a)
	for i, p := range a.Phases {
		if barriers[i] != Open || len(p.Faults) > 0 || slices.Contains(p.Group, Down) {
			if outage += s.Length(a, i); i == len(a.Phases)-1 {
				outage += s.grace() // nothing heals the last phase's delays
			}
		}
	}
	return outage
}

// Round keeps about two digits of a time, so that people can read it. It is at least 1 ms.
func Round(d time.Duration) time.Duration {
	unit := time.Millisecond
	for d >= 100*unit {
		unit *= 10
	}
	if d >= 20*unit {
		unit *= 5
	}
	return max(d.Round(unit), time.Millisecond)
}
