package scenario

import (
	"math/big"
	"slices"
)

// exactShareBits is the size of the largest total weight in which shares are exact.
const exactShareBits = 52

// NodeWeights returns the weights of the honest nodes and then those of the
// adversary's nodes, which split its share equally. The shares are exact, unless
// that needs a total above 2^52. Then they are rounded.
func (s *Scenario) NodeWeights() []uint64 {
	honest, a := s.Weights(), s.Adversary
	if a == nil {
		return honest
	}
	if a.Weight.Num == 0 {
		return append(honest, make([]uint64, a.Nodes)...)
	}
	product := func(x, y uint64) *big.Int {
		return new(big.Int).Mul(new(big.Int).SetUint64(x), new(big.Int).SetUint64(y))
	}
	var sum uint64
	var exact []*big.Int
	for _, w := range honest {
		sum += w
		exact = append(exact, product(w, (a.Weight.Den-a.Weight.Num)*uint64(a.Nodes)))
	}
	exact = append(exact, slices.Repeat([]*big.Int{product(sum, a.Weight.Num)}, a.Nodes)...)

	divisor, total := new(big.Int), product(sum, a.Weight.Den*uint64(a.Nodes))
	for _, w := range exact {
		divisor.GCD(nil, nil, divisor, w)
	}
	if least := total.Rsh(total, exactShareBits); divisor.Cmp(least) <= 0 {
		divisor.Add(least, big.NewInt(1))
	}
	weights := make([]uint64, len(exact))
	for i, w := range exact {
		weights[i] = max(new(big.Int).Quo(w, divisor).Uint64(), uint64(w.Sign()))
	}
	return weights
}

// adversaryEdges joins each of the adversary's hosts to every honest node.
func (s *Scenario) adversaryEdges() (edges [][2]int) {
	for own := range s.adversaries() + s.twins() {
		for honest := range s.Nodes.Count {
			edges = append(edges, [2]int{honest, s.Nodes.Count + own})
		}
	}
	return edges
}
