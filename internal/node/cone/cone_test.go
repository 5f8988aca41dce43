package cone

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// TestAgainstPlainSets follows near and far edges, gaps and forgetting.
func TestAgainstPlainSets(t *testing.T) {
	const first, last, quorum = 100, 900, 5
	weights := []uint64{1, 2, 4}
	for seed := range uint64(5) {
		r := rand.New(rand.NewPCG(seed, 0))
		d, oldest := New(weights, quorum, first), first
		var slots []int
		var past [last][last]bool
		var marked [3][last]bool
		weight := func(slot int) (sum uint64) {
			for node, w := range weights {
				if marked[node][slot] {
					sum += w
				}
			}
			return sum
		}
		pick := func() int { return slots[len(slots)-1-r.IntN(min(len(slots), []int{4, 60, 400}[r.IntN(3)]))] }
		for slot := first; slot < last; slot += 1 + r.IntN(2) {
			var parents []int
			past[slot][slot] = true
			for i := r.IntN(4); i > 0 && len(slots) > 0; i-- {
				parents = append(parents, pick())
				for s, in := range past[parents[len(parents)-1]] {
					past[slot][s] = past[slot][s] || in
				}
			}
			d.Add(slot, parents)
			slots = append(slots, slot)

			node, target, marking := r.IntN(3), pick(), r.IntN(5) > 0
			var crossed, future []int
			for _, s := range slots {
				before := weight(s)
				if past[s][target] {
					future = append(future, s)
				}
				if marking && past[target][s] || !marking && past[s][target] {
					marked[node][s] = marking
				}
				if before < quorum && weight(s) >= quorum {
					crossed = append(crossed, s)
				}
			}
			if d.Crossed = nil; marking {
				d.Mark(node, target)
			} else {
				d.Unmark(node, target)
			}
			got := slices.DeleteFunc(slices.Sorted(slices.Values(d.Crossed)), func(s int) bool { return s < oldest })
			if !slices.Equal(got, crossed) || !slices.Equal(d.Future(target), future) {
				t.Fatalf("seed %d, slot %d: crossed %v, want %v; future %v, want %v", seed, slot, got, crossed, d.Future(target), future)
			}
			for _, s := range slots {
				if d.Weight(s) != weight(s) || d.Marked(node, s) != marked[node][s] {
					t.Fatalf("seed %d: slot %d weighs %d, want %d", seed, s, d.Weight(s), weight(s))
				}
			}
			if len(slots) > 300 {
				slots = slots[50:]
				oldest = slots[0]
				d.Forget(oldest)
			}
		}
	}
}
