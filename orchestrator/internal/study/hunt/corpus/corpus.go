// Package corpus keeps, for each state that attacks have reached, the attack that came
// nearest to the goal.
package corpus

import (
	"math/rand/v2"

	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/attack"
)

// State is a coarse description of what an attack led to.
type State [15]int8

// Level returns which of some equal parts of [0, 1] a share is in.
func Level(share float64, parts int) int8 { return int8(min(max(share, 0), 1) * float64(parts)) }

// Entry is an attack and its score. Higher is better.
type Entry struct {
	Attack *attack.Attack
	Score  float64
}

// Corpus is empty at first. Several goroutines may read it while none adds to it.
type Corpus struct {
	entries []Entry
	index   map[State]int
	best    int
}

// Len returns the number of states.
func (c *Corpus) Len() int { return len(c.entries) }

// Add keeps an attack if its state is new, or if none did better there. An equal score
// wins, so that the search drifts across plateaus.
func (c *Corpus) Add(state State, e Entry) {
	i, known := c.index[state]
	switch {
	case !known:
		if c.index == nil {
			c.index = map[State]int{}
		}
		i = len(c.entries)
		c.index[state], c.entries = i, append(c.entries, e)
	case e.Score >= c.entries[i].Score:
		c.entries[i] = e
	}
	if e.Score > c.entries[c.best].Score {
		c.best = i
	}
}

// Best returns the entry with the highest score. The corpus must not be empty.
func (c *Corpus) Best() Entry { return c.entries[c.best] }

// Pick returns the best of a few random entries. Their number varies, so that it mostly
// improves on good attacks and sometimes explores from any.
func (c *Corpus) Pick(r *rand.Rand) *attack.Attack {
	best := c.entries[r.IntN(len(c.entries))]
	for range 1<<r.IntN(7) - 1 {
		if e := c.entries[r.IntN(len(c.entries))]; e.Score > best.Score {
			best = e
		}
	}
	return best.Attack
}
