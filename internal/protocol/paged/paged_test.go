package paged

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestItAgreesWithAListOfIndexes(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 1))
		next := random.IntN(200)
		a, held := New[int](next), []int{}
		for range 200 {
			action, at := random.IntN(4), random.IntN(len(held)+1)*random.IntN(2)
			for range random.IntN(150) {
				switch {
				case action == 0:
					a.Append(-next)
					held, next = append(held, next), next+1
				case action == 1:
					a.Skip()
					next++
				case at < len(held):
					a.Delete(held[at])
					held = slices.Delete(held, at, at+1)
				}
			}
			all, pages := []int{}, map[int]bool{}
			for index, item := range a.All() {
				require.True(t, *item == -index && item == a.At(index))
				all, pages[index/64] = append(all, index), true
			}
			require.Equal(t, held, all)
			require.Len(t, slices.DeleteFunc(slices.Clone(a.pages), func(p *page[int]) bool { return p == nil }), len(pages))
			all = append(all, next)
			require.Equal(t, []int{all[0], next, len(held)}, []int{a.First(), a.Next(), a.Len()})
			for range 20 {
				index := all[0] - 70 + random.IntN(next-all[0]+140)
				i, found := slices.BinarySearch(held, index)
				require.True(t, a.Has(index) == found && a.From(index) == all[i], "index %d", index)
			}
		}
	}
}
