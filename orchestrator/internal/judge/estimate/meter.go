package estimate

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

const (
	// windowBlocks ends the measurement in a long run, so that memory does not
	// grow with its length. maxBlocks is a hard limit, for a run that issues far more
	// blocks than planned.
	windowBlocks, maxBlocks = 1 << 15, 1 << 17
	// wantedSamples is about how many blocks have their Witness Weight followed.
	wantedSamples = 256
	// minPoints is the fewest points of the curve.
	minPoints = 20
)

// Meter measures one run, from the blocks that its nodes issue.
type Meter struct {
	plan  *plan.Plan
	model model
	// Blocks count from origin to end.
	origin, end clock.Time
	// The curve has a point at each of the first ages multiples of step.
	step time.Duration
	ages int
	// sampleRate is the probability that a block is a sample.
	sampleRate float64

	dag     dag
	samples []sample
	// seen sums the Witness Weights that Look reads at each age, and looks counts the readings.
	seen     []float64
	looks    []int
	nextLook clock.Time
}

// sample is a block whose Witness Weight is followed, on the node viewer.
type sample struct {
	id       digest.ID
	issuedAt clock.Time
	viewer   int
	weight   uint64
}

// NewMeter starts to measure a plan whose time zero is origin.
func NewMeter(p *plan.Plan, origin clock.Time) *Meter {
	m := &Meter{plan: p, model: newModel(p), origin: origin}
	window := min(p.Scenario.Duration.Seconds(), windowBlocks/m.model.lambda)
	span := window / 2
	if bound, ok := m.model.confirmation(); ok {
		span = min(span, 2*(bound+m.model.h))
	}
	m.end = origin.Add(seconds(window))
	m.step = roundStep(seconds(span) / minPoints)
	m.ages = int(seconds(span) / m.step)
	m.sampleRate = wantedSamples / (m.model.lambda * (window - span))
	m.seen, m.looks, m.nextLook = make([]float64, m.ages), make([]int, m.ages), origin
	return m
}

func seconds(s float64) time.Duration { return time.Duration(math.Round(s * float64(time.Second))) }

// roundStep rounds down to 1, 2 or 5 times a power of ten, and a millisecond at least.
func roundStep(d time.Duration) time.Duration {
	step := time.Millisecond
	for step*10 <= d {
		step *= 10
	}
	for _, round := range []time.Duration{5 * step, 2 * step} {
		if round <= d {
			return round
		}
	}
	return step
}

// Issued takes in a block. Different issuers' blocks may come in any order.
func (m *Meter) Issued(b *tangle.Block) {
	if b.IssuedAt > m.end || len(m.dag.blocks) == maxBlocks {
		return
	}
	// Sample by the ID, so that the choice does not depend on the order of arrival.
	id := b.ID()
	sampled := b.IssuedAt >= m.origin && b.IssuedAt.Add(m.step*time.Duration(m.ages)) <= m.end &&
		float64(binary.BigEndian.Uint32(id[8:])) < m.sampleRate*(1<<32) && len(m.samples) < 4*wantedSamples
	m.dag.add(b, sampled)
	if sampled {
		viewer := int(binary.BigEndian.Uint32(id[12:]) % uint32(m.plan.Honest))
		m.samples = append(m.samples, sample{id: id, issuedAt: b.IssuedAt, viewer: viewer})
	}
}

// NextLook says when Look is due.
func (m *Meter) NextLook() clock.Time { return m.nextLook }

// Look reads each sample's Witness Weight on one honest node. The probe reports
// 0 for a block that the node lacks, and false if the node cannot be asked.
func (m *Meter) Look(probe func(node int, block digest.ID) (uint64, bool)) {
	for i := range m.samples {
		s := &m.samples[i]
		point := int((m.nextLook.Sub(s.issuedAt)+m.step/2)/m.step) - 1
		if point < 0 || point >= m.ages {
			continue
		}
		if weight, ok := probe(s.viewer, s.id); ok {
			s.weight = max(s.weight, weight) // a block may leave the node's memory
			m.seen[point] += float64(s.weight) / float64(m.plan.Network.TotalWeight)
			m.looks[point]++
		}
	}
	if m.nextLook = m.nextLook.Add(m.step); m.nextLook > m.end {
		m.nextLook = clock.Never
	}
}

// Estimates sums up a completed run, given its times to confirmation.
func (m *Meter) Estimates(fromSolid result.Latency) *result.Estimates {
	m.dag.link()
	e := &result.Estimates{
		Rate: round(m.model.lambda), Delay: round(m.model.h),
		Tips:          result.Comparison{Paper: figure(m.model.tips()), Measured: figure(m.dag.meanTips(m.origin, m.end))},
		Confirmation:  result.Comparison{Paper: figure(m.model.confirmation()), Measured: figure(fromSolid.Mean, fromSolid.Count > 0)},
		WitnessWeight: []result.Growth{}, Samples: len(m.samples), Caveats: m.caveats(),
	}
	if len(m.samples) == 0 {
		return e
	}
	for point, sum := range m.dag.growth(m.model.weights, m.step, m.ages) {
		age := result.Seconds(time.Duration(point+1) * m.step)
		e.WitnessWeight = append(e.WitnessWeight, result.Growth{
			Age: age, Bound: round(m.model.witnessWeight(age)), Omniscient: round(sum / float64(len(m.samples))),
			Seen: figure(m.seen[point]/float64(m.looks[point]), m.looks[point] > 0),
		})
	}
	return e
}

func (m *Meter) caveats() []string {
	s, caveats := m.plan.Scenario, []string{}
	add := func(applies bool, what string) {
		if applies {
			caveats = append(caveats, what)
		}
	}
	add(m.plan.Protocol.Issuance != engine.Poisson, string(m.plan.Protocol.Issuance)+" issuance")
	add(m.model.lambda > m.plan.Protocol.Capacity, "the cap on blocks")
	add(s.Links != scenario.Links{Delay: s.Links.Delay}, "jitter, loss and bandwidth")
	add(len(s.Timeline) > 0, "the timeline")
	add(s.Adversary != nil, "the adversary")
	add(slices.ContainsFunc(m.plan.Hosts, func(h plan.Host) bool { return h.Protocol != m.plan.Protocol }), "the settings of single nodes")
	add(m.plan.Network.Confirmation == network.Certified, "the blocks that nodes issue for their statements")
	return caveats
}

func round(x float64) float64 { return math.Round(x*1e6) / 1e6 }

func figure(x float64, exists bool) *float64 {
	if !exists {
		return nil
	}
	return new(round(x))
}
