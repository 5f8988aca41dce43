// Package tips holds the tip selection algorithms, which choose the blocks that a
// new block references.
//
// A Selector only chooses among tips in the node's preferred reality, so no choice
// can make a block invalid. Package voting then adds the transaction references
// that the protocol needs whatever the choice.
package tips

import (
	"math/rand/v2"

	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Selector is a tip selection algorithm. It holds no state, so nodes may share it.
type Selector interface {
	// Select appends to chosen the indexes of 1 to k tips in the pool, which is never
	// empty. A tip that is chosen twice is referenced once. All randomness must
	// come from random, so that a run can be repeated.
	Select(chosen []int, pool Pool, k int, random *rand.Rand) []int
}

// Pool is the tips in a node's preferred reality, in the order in which they became solid.
type Pool struct {
	Tangle *tangle.Tangle
	// Positions holds each tip's position in the Tangle.
	Positions []int
}

// Len counts the tips.
func (p Pool) Len() int { return len(p.Positions) }

// Block returns the tip at an index.
func (p Pool) Block(i int) *tangle.Block { return p.Tangle.At(p.Positions[i]).Block }

// Uniform makes k uniform draws with replacement, as the paper does. Unlike the paper,
// it draws only from the tips of the preferred reality, so that no draw is wasted.
type Uniform struct{}

// Select implements Selector.
func (Uniform) Select(chosen []int, pool Pool, k int, random *rand.Rand) []int {
	for range k {
		chosen = append(chosen, random.IntN(pool.Len()))
	}
	return chosen
}

// OrDefault returns the selector, or the paper's if it is nil.
func OrDefault(selector Selector) Selector {
	if selector == nil {
		return Uniform{}
	}
	return selector
}
