package main

import (
	"errors"
	"fmt"
	"io"
	"time"
)

const (
	// nodeLimit is the most MB that any node may ever hold.
	nodeLimit = 80
	// flat is the share by which the last row's mean may exceed that of the first row
	// after the warm-up.
	flat = 0.10
)

// table gathers samples in rows of equal length, and prints each once it is whole.
type table struct {
	out    io.Writer
	length time.Duration
	rows   []row
	// printed counts the rows that are whole.
	printed      int
	node, player usage
	elapsed      time.Duration
}

type row struct{ node, files, orchestrator series }

type series struct{ sum, count, max float64 }

func (s *series) add(value float64) {
	s.sum, s.count, s.max = s.sum+value, s.count+1, max(s.max, value)
}

func (s *series) mean() float64 { return s.sum / s.count }

func newTable(out io.Writer, length time.Duration, rows int) *table {
	fmt.Fprintf(out, "Resident MB\n%8s %10s %10s %10s %13s\n", "until", "node mean", "in files", "node max", "orchestrator")
	return &table{out: out, length: length, rows: make([]row, rows)}
}

func (t *table) add(at time.Duration, orchestrator usage, nodes []usage) {
	index := int(at / t.length)
	t.print(min(index, len(t.rows)))
	for _, n := range nodes {
		t.node.peak, t.node.cpu = max(t.node.peak, n.peak), max(t.node.cpu, n.cpu)
	}
	// Ignore samples after the last row. The run is ending then, and writes its report.
	if index >= len(t.rows) {
		return
	}
	t.player, t.elapsed = orchestrator, at
	r := &t.rows[index]
	r.orchestrator.add(orchestrator.resident)
	for _, n := range nodes {
		r.node.add(n.resident)
		r.files.add(n.files)
	}
}

func (t *table) print(whole int) {
	for ; t.printed < whole; t.printed++ {
		r := &t.rows[t.printed]
		fmt.Fprintf(t.out, "%8v %10.1f %10.1f %10.1f %13.1f\n",
			time.Duration(t.printed+1)*t.length, r.node.mean(), r.files.mean(), r.node.max, r.orchestrator.mean())
	}
}

// judge prints the figures, and returns the targets that they miss.
func (t *table) judge() error {
	t.print(len(t.rows))
	first, last := &t.rows[1], &t.rows[len(t.rows)-1]
	if first.node.count == 0 || last.node.count == 0 {
		return errors.New("no node was sampled in the first warm row or in the last")
	}
	var misses []error
	report := func(who string, u usage, first, last *series) {
		growth := last.mean()/first.mean() - 1
		fmt.Fprintf(t.out, "%s: peak %.1f MB, mean %.1f MB when warm and %.1f MB at the end (%+.1f%%), %.0f CPU-seconds in %.0f s\n",
			who, u.peak, first.mean(), last.mean(), 100*growth, u.cpu.Seconds(), t.elapsed.Seconds())
		if growth > flat {
			misses = append(misses, fmt.Errorf("%s: memory grew by more than %.0f%%", who, 100*flat))
		}
	}
	report("nodes", t.node, &first.node, &last.node)
	report("orchestrator", t.player, &first.orchestrator, &last.orchestrator)
	if t.node.peak >= nodeLimit {
		misses = append(misses, fmt.Errorf("nodes: one reached %d MB", nodeLimit))
	}
	return errors.Join(misses...)
}
