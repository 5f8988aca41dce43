// Package fuzztest holds what the fuzz targets share.
package fuzztest

import (
	"runtime"
	"testing"
)

// Bounded runs parse, perhaps more than once, and fails if it allocates more
// than limit bytes. Unlike time, that measures work alike on every machine.
func Bounded(t *testing.T, limit int, parse func()) {
	t.Helper()
	var before, after runtime.MemStats
	// Other goroutines count too, so only an excess that repeats is the parser's.
	for range 3 {
		runtime.ReadMemStats(&before)
		parse()
		runtime.ReadMemStats(&after)
		if after.TotalAlloc-before.TotalAlloc <= uint64(limit) {
			return
		}
	}
	t.Fatalf("parsing allocated %d bytes; the bound is %d", after.TotalAlloc-before.TotalAlloc, limit)
}
