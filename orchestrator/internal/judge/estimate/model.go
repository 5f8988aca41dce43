// Package estimate evaluates the paper's heuristics for a plan (the size of the
// tip pool, the growth of Witness Weight and the time to confirmation), and
// measures the same things in a run.
package estimate

import (
	"math"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// model holds the paper's parameters. Times are in seconds.
type model struct {
	// weights are shares of the total, and rates blocks per second, by node.
	weights, rates      []float64
	lambda, h, k, theta float64
}

func newModel(p *plan.Plan) model {
	net := p.Network
	m := model{
		k:     float64(p.Protocol.Parents),
		theta: float64(net.Threshold.Numerator) / float64(net.Threshold.Denominator),
	}
	for node, weight := range net.Weights {
		share, rate := float64(weight)/float64(net.TotalWeight), 0.0
		if node < p.Honest {
			// The load's blocks come on top of the votes, evenly over the nodes.
			rate = share*p.Protocol.Rate + p.Scenario.Load.TPS/float64(p.Honest)
		}
		m.weights, m.rates, m.lambda = append(m.weights, share), append(m.rates, rate), m.lambda+rate
	}
	m.h = networkDelay(p.Links, m.rates[:p.Honest])
	return m
}

// tips is the paper's L0, the expected size of the tip pool. With one parent the pool grows
// without end, so there is no such size.
func (m model) tips() (float64, bool) {
	if m.k < 2 {
		return 0, false
	}
	return m.k * m.lambda * m.h / (m.k - 1), true
}

// witnessWeight bounds the expected Witness Weight of a block of some age.
func (m model) witnessWeight(age float64) (sum float64) {
	for node, weight := range m.weights {
		sum -= weight * math.Expm1(-age*m.rates[node])
	}
	return sum
}

// issuanceTime is the age at which witnessWeight reaches the threshold. For
// equal weights that is the paper's -N/lambda * log(1-theta).
func (m model) issuanceTime() (float64, bool) {
	const never = 1e9
	// If the curve only approaches the threshold, rounding must not make it seem to reach it.
	if m.witnessWeight(never) < m.theta+1e-9 {
		return 0, false
	}
	low, high := 0.0, never
	for range 64 {
		if middle := (low + high) / 2; m.witnessWeight(middle) < m.theta {
			low = middle
		} else {
			high = middle
		}
	}
	return high, true
}

// confirmation bounds the time to confirmation: confluence, then issuance.
func (m model) confirmation() (float64, bool) {
	issuance, ok := m.issuanceTime()
	if !ok || m.k < 2 {
		return 0, false
	}
	// With less than one block in flight (lambda*h < 1), the paper's logarithm would be negative.
	return m.h*math.Log(max(m.lambda*m.h, 1))/math.Log(m.k) + issuance, true
}
