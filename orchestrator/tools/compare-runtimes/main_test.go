package main

import (
	"testing"

	"github.com/tanglenet/tanglenet/orchestrator/internal/study/sweep"
)

func cell(median float64, samples uint64, unsafe int) sweep.Cell {
	spread := sweep.Spread{Count: samples, P50: median}
	return sweep.Cell{Values: []string{"sim"}, SafetyBroken: unsafe, Latency: sweep.Latencies{Block: spread, Transaction: spread}}
}

func TestDisagreementFails(t *testing.T) {
	for _, c := range []struct {
		other             sweep.Cell
		medians, verdicts bool
	}{
		{cell(1.14, 1, 0), true, true},
		{cell(1.16, 1, 0), false, true},
		{cell(0.86, 1, 0), false, true},
		{cell(1, 0, 1), false, false},
	} {
		r := &sweep.Result{Cells: []sweep.Cell{cell(1, 1, 0), c.other}}
		if (sameMedians(r) == nil) != c.medians || (sameVerdicts(r) == nil) != c.verdicts {
			t.Errorf("%+v", c)
		}
	}
}
