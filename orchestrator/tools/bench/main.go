// Command bench measures the figures of docs/reference/performance.md, each beside a
// baseline of the same run. Its arguments are the tanglenet program and,
// optionally, the names of some benchmarks.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"text/tabwriter"
)

var benchmarks = []struct {
	name string
	run  func(*lab) error
}{
	{"throughput", throughput}, {"history", history}, {"width", width}, {"saturate", saturate},
	{"eager", eager}, {"startup", startup}, {"hundred", hundred}, {"sim", simulator},
	{"certified-latency", certifiedLatency}, {"certified-throughput", certifiedThroughput},
	{"recording", recordingCost}, {"replay", replaySpeed}, {"inspect-sim", inspectSimulated},
	{"hunt-small", huntSmall}, {"hunt-hundred", huntHundred}, {"hunt-weight", huntWeight}, {"hunt-liveness", huntLiveness},
	{"hunt-nothing", huntNothing}, {"hunt-docker", huntDocker}, {"hunt-random", huntGuided}, {"hunt-runs", huntRunsOnly},
}

// lab is one run of the benchmarks.
type lab struct {
	ctx            context.Context
	tanglenet, dir string
	rows           []row
}

// row is a figure and its baseline, in one unit.
type row struct {
	what             string
	figure, baseline float64
	unit             string
	target           target
}

type target struct {
	text string
	met  func(figure, ratio float64) bool
}

func ratioWithin(low, high float64, text string) target {
	return target{"ratio " + text, func(_, ratio float64) bool { return low <= ratio && ratio <= high }}
}

func atMost(limit float64) target {
	return target{fmt.Sprint("at most ", limit), func(figure, _ float64) bool { return figure <= limit }}
}

func (l *lab) add(r row) { l.rows = append(l.rows, r) }

func main() {
	var names []string
	for _, b := range benchmarks {
		names = append(names, b.name)
	}
	if len(os.Args) < 2 || slices.ContainsFunc(os.Args[2:], func(name string) bool { return !slices.Contains(names, name) }) {
		fmt.Fprintf(os.Stderr, "usage: bench PATH_OF_TANGLENET [%s]...\n", strings.Join(names, "|"))
		os.Exit(2)
	}
	if err := run(os.Args[1], os.Args[2:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// run fails only if a benchmark could not be run. A missed target is just reported.
func run(tanglenet string, wanted []string) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	l := &lab{ctx: ctx, tanglenet: tanglenet}
	if l.dir, err = os.MkdirTemp("", "tanglenet-bench"); err != nil {
		return err
	}
	defer os.RemoveAll(l.dir)
	for _, b := range benchmarks {
		if ctx.Err() == nil && (len(wanted) == 0 || slices.Contains(wanted, b.name)) {
			fmt.Fprintf(os.Stderr, "== %s\n", b.name)
			if failure := b.run(l); failure != nil {
				err = errors.Join(err, fmt.Errorf("%s: %w", b.name, failure))
			}
		}
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "benchmark\tfigure\tbaseline\tunit\tratio\ttarget")
	for _, r := range l.rows {
		ratio, verdict := r.figure/r.baseline, ""
		if t := r.target; t.met != nil {
			if verdict = t.text + ": MISSED"; t.met(r.figure, ratio) {
				verdict = t.text + ": met"
			}
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%.2f\t%s\n", r.what, number(r.figure), number(r.baseline), r.unit, ratio, verdict)
	}
	return errors.Join(err, table.Flush())
}

func number(x float64) string {
	if x >= 100 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.3g", x)
}
