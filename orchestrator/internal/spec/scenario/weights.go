package scenario

import (
	"fmt"
	"math"
	"math/big"
	"slices"
)

// zipfTotal is the sum that Zipf weights are scaled to before rounding.
const zipfTotal = 1 << 36

// Weights returns the honest nodes' weights, whose sum is below 2^50. Zipf weights
// are rounded, and so are listed ones that do not fit. A positive weight is at least 1.
func (s *Scenario) Weights() []uint64 {
	if len(s.Nodes.Weights) > 0 {
		return s.listedWeights()
	}
	out := slices.Repeat([]uint64{1}, s.Nodes.Count)
	if s.Nodes.Zipf != 0 {
		for i, share := range s.zipfShares() {
			out[i] = max(1, uint64(math.Round(share*zipfTotal)))
		}
	}
	return out
}

func (s *Scenario) zipfShares() []float64 {
	shares := make([]float64, s.Nodes.Count)
	var sum float64
	for i := range shares {
		shares[i] = math.Pow(float64(i+1), -s.Nodes.Zipf)
		sum += shares[i]
	}
	for i := range shares {
		shares[i] /= sum
	}
	return shares
}

func (s *Scenario) listedWeights() []uint64 {
	// The weights are part of the network's ID, and stored runs were made by this first
	// rule. So a list that fits by it keeps its common factors, and is read as float64.
	whole, total := wholeNumbers(s.Nodes.Weights, func(w Weight) *big.Rat { return decimal(w.nearest) })
	if total.Cmp(big.NewInt(maxTotalWeight)) >= 0 {
		whole, total = wholeNumbers(s.Nodes.Weights, Weight.exact)
		divideOut(whole, total)
		if limit := s.honestWeightLimit(); total.Cmp(big.NewInt(limit)) >= 0 {
			// Rounding adds at most 1 to each weight.
			rescale(whole, total, limit-1-int64(len(whole)))
		}
	}
	out := make([]uint64, len(whole))
	for i, w := range whole {
		out[i] = w.Uint64()
	}
	return out
}

// honestWeightLimit leaves room for NodeWeights to give the adversary its exact share.
// At a share such as 1/3, the last digit decides whether the others reach the threshold.
func (s *Scenario) honestWeightLimit() int64 {
	if a := s.Adversary; a != nil && a.Weight.Num != 0 {
		return min(maxTotalWeight, int64(1<<exactShareBits/(a.Weight.Den*uint64(a.Nodes))))
	}
	return maxTotalWeight
}

// wholeNumbers multiplies the weights' values by the least number that makes them all whole.
func wholeNumbers(listed []Weight, value func(Weight) *big.Rat) (whole []*big.Int, total *big.Int) {
	values := make([]*big.Rat, len(listed))
	scale := big.NewRat(1, 1)
	for i, w := range listed {
		values[i] = value(w)
		scale.Mul(scale, new(big.Rat).SetInt(new(big.Rat).Mul(values[i], scale).Denom()))
	}
	whole, total = make([]*big.Int, len(listed)), new(big.Int)
	for i, v := range values {
		whole[i] = v.Mul(v, scale).Num()
		total.Add(total, whole[i])
	}
	return whole, total
}

// divideOut divides the weights and their total by their greatest common divisor.
func divideOut(weights []*big.Int, total *big.Int) {
	divisor := new(big.Int)
	for _, w := range weights {
		divisor.GCD(nil, nil, divisor, w)
	}
	for _, w := range weights {
		w.Quo(w, divisor)
	}
	total.Quo(total, divisor)
}

// rescale rounds each weight to its share of the new total. Each is rounded by itself,
// so that equal weights stay equal.
func rescale(weights []*big.Int, total *big.Int, newTotal int64) {
	half := new(big.Int).Rsh(total, 1)
	for _, w := range weights {
		positive := w.Sign() > 0
		w.Mul(w, big.NewInt(newTotal)).Add(w, half).Quo(w, total)
		if positive && w.Sign() == 0 {
			w.SetInt64(1)
		}
	}
}

// weightWarnings says how far the network's weights are from those that were asked for.
func (s *Scenario) weightWarnings() []string {
	if len(s.Nodes.Weights) > 0 {
		return s.roundingWarnings()
	}
	// Zipf weights are never exact, so only a gross error is worth a warning.
	if first := slices.IndexFunc(s.zipfShares(), func(share float64) bool { return share*zipfTotal < 0.5 }); first >= 0 {
		return []string{fmt.Sprintf("nodes.zipf: the shares from n%d on are too small to hold, so each is raised to %.2g of the honest weight; lower zipf or nodes.count to avoid that",
			first+1, 1.0/zipfTotal)}
	}
	return nil
}

func (s *Scenario) roundingWarnings() []string {
	got, gotTotal := s.NodeWeights(), uint64(0)
	for _, w := range got {
		gotTotal += w
	}
	// moved is the sum of the errors in the shares.
	moved := new(big.Rat)
	var raised, dropped []int
	for node, want := range s.wantedShares() {
		off := new(big.Rat).SetFrac64(int64(got[node]), int64(gotTotal))
		off.Sub(off, want)
		switch {
		case want.Sign() > 0 && got[node] == 0:
			dropped = append(dropped, node)
		case node < s.Nodes.Count && off.Cmp(want) > 0:
			raised = append(raised, node)
		}
		moved.Add(moved, off.Abs(off))
	}
	if moved.Sign() == 0 {
		return nil
	}
	// What some nodes gain the others lose, so no group is off by more than half of the sum.
	// The extra tenth keeps the figure a bound when it is printed with two digits.
	bound := new(big.Float).SetRat(moved.Mul(moved, big.NewRat(11, 20)))
	warning := fmt.Sprintf("nodes.weights: the weights have more digits than a network can hold, so they are rounded; the share of any node or group of nodes is off by at most %.2g of the total", bound)
	if len(raised) > 0 {
		warning += fmt.Sprintf("; %s would have almost no weight, and got more than twice as much as listed", s.list(raised))
	}
	if len(dropped) > 0 {
		warning += fmt.Sprintf("; %s got no weight at all, so list 0 or at least 1e-300", s.list(dropped))
	}
	return []string{warning}
}

// wantedShares returns the exact shares that NodeWeights stands for, given listed weights.
func (s *Scenario) wantedShares() []*big.Rat {
	whole, total := wholeNumbers(s.Nodes.Weights, Weight.exact)
	honest, each := big.NewRat(1, 1), new(big.Rat)
	if a := s.Adversary; a != nil && a.Weight.Num != 0 {
		honest.SetFrac64(int64(a.Weight.Den-a.Weight.Num), int64(a.Weight.Den))
		each.SetFrac64(int64(a.Weight.Num), int64(a.Weight.Den)*int64(a.Nodes))
	}
	shares := make([]*big.Rat, len(whole))
	for i, w := range whole {
		shares[i] = new(big.Rat).SetFrac(w, total)
		shares[i].Mul(shares[i], honest)
	}
	return append(shares, slices.Repeat([]*big.Rat{each}, s.adversaries())...)
}
