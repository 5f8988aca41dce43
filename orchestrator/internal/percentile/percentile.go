// Package percentile defines the percentile that all results use. It is the
// nearest-rank one: the smallest sample that at least p percent of the samples
// do not exceed. It uses whole numbers, so rounding cannot move a rank.
package percentile

// Rank returns which of count sorted samples is the p-th percentile, counting
// from 1. It returns 0 if count or p is 0.
func Rank(count, p uint64) uint64 { return (count*p + 99) / 100 }

// Of returns the p-th percentile of a sorted slice that is not empty.
func Of[T any](sorted []T, p uint64) T { return sorted[max(Rank(uint64(len(sorted)), p), 1)-1] }
