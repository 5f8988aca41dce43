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

// TestWholeWords has many nodes that seldom vote, so that one vote covers whole words.
func TestWholeWords(t *testing.T) {
	const nodes, last = 150, 1500
	for seed := range uint64(4) {
		r := rand.New(rand.NewPCG(seed, 1))
		weights, total := make([]uint64, nodes), uint64(0)
		for node := range weights {
			weights[node] = 1 + r.Uint64N(1<<55)
			total += weights[node]
		}
		quorum := total / (2 + seed)
		d := New(weights, quorum, 0)
		var parents [last][]int
		var marked [nodes][last]bool
		var want [last]uint64
		shared := false
		for slot := range last {
			for _, back := range []int{1 + r.IntN(20)/19, 1 + r.IntN(3), 1 + r.IntN(500)} {
				if back <= slot {
					parents[slot] = append(parents[slot], slot-back)
				}
			}
			if d.Add(slot, parents[slot]); slot%7 == 0 {
				d.Watch(slot)
			}
			node, marking, before := r.IntN(nodes), r.IntN(20) > 0, want
			var in [last]bool
			if d.Crossed, d.Touched = nil, nil; marking {
				d.Mark(node, slot)
				in[slot] = true
				for s := slot; s >= 0; s-- {
					for _, p := range parents[s] {
						in[p] = in[p] || in[s]
					}
				}
			} else {
				target, other := r.IntN(slot+1), r.IntN(slot+1)
				d.Unmark(node, target, other)
				for s := range slot + 1 {
					in[s] = s == target || s == other || slices.ContainsFunc(parents[s], func(p int) bool { return in[p] })
				}
			}
			var crossed, touched []int
			for s := range slot + 1 {
				if in[s] && marked[node][s] != marking {
					if marked[node][s] = marking; marking {
						want[s] += weights[node]
					} else {
						want[s] -= weights[node]
					}
					if s%7 == 0 {
						touched = append(touched, s)
					}
				}
				if before[s] < quorum && want[s] >= quorum {
					crossed = append(crossed, s)
				}
				if d.Weight(s) != want[s] || d.Marked(node, s) != marked[node][s] {
					t.Fatalf("seed %d, after slot %d: slot %d weighs %d, want %d", seed, slot, s, d.Weight(s), want[s])
				}
			}
			slices.Sort(d.Crossed)
			if slices.Sort(d.Touched); !slices.Equal(d.Crossed, crossed) || !slices.Equal(d.Touched, touched) {
				t.Fatalf("seed %d, slot %d: crossed %v, want %v; touched %v, want %v", seed, slot, d.Crossed, crossed, d.Touched, touched)
			}
			shared = shared || d.word(slot/2).shared > 0
		}
		if !shared {
			t.Fatalf("seed %d: no vote covered a whole word", seed)
		}
	}
}
