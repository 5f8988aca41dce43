package main

import (
	"io"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestGrowthAndPeaksAreMisses(t *testing.T) {
	judge := func(peak float64, node, orchestrator [3]float64) error {
		table := newTable(io.Discard, time.Minute, 3)
		for i := range 3 {
			table.add(time.Duration(i)*time.Minute, usage{resident: orchestrator[i]}, []usage{{resident: node[i], peak: peak}})
		}
		return table.judge()
	}
	level, rising := [3]float64{20, 50, 52}, [3]float64{20, 50, 60}
	require.NoError(t, judge(70, level, level))
	require.ErrorContains(t, judge(80, level, level), "reached 80 MB")
	require.ErrorContains(t, judge(70, rising, level), "nodes: memory grew")
	require.ErrorContains(t, judge(70, level, rising), "orchestrator: memory grew")
	require.ErrorContains(t, newTable(io.Discard, time.Minute, 3).judge(), "no node was sampled")
}
