//go:build unix

package daemon

import (
	"os"
	"runtime"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/node/config"
)

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	require.NoError(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkRecording is BenchmarkThroughput with and without a recording. The two take
// turns in the order ABBA, so that a drift of the machine's speed cancels out.
func BenchmarkRecording(b *testing.B) {
	for _, regime := range regimes {
		b.Run(regime.name, func(b *testing.B) {
			source := newSource(b, regime.inputAge)
			first, blocks := source.next(regime.inputAge), source.next(100_000)
			var rate, cpu [2]float64
			for b.Loop() {
				for _, records := range []int{0, 1, 1, 0} {
					record := config.Record{Dir: []string{"", b.TempDir()}[records]}
					sink := newRecordingSink(b, source.Net, regime.horizon, record)
					sink.feed(b, first)
					runtime.GC()
					before := cpuTime(b)
					rate[records] += sink.feed(b, blocks) / 2
					cpu[records] += (cpuTime(b) - before).Seconds()
					require.NoError(b, sink.stop())
					require.NoError(b, os.RemoveAll(record.Dir))
				}
			}
			b.ReportMetric(rate[1]/float64(b.N), "blocks/s")
			b.ReportMetric(rate[0]/float64(b.N), "baseline")
			b.ReportMetric(rate[1]/rate[0], "ratio")
			b.ReportMetric(cpu[1]/cpu[0], "cpu-ratio")
		})
	}
}

// BenchmarkRecordingLatency times single submissions to a node that confirms alone, with and
// without a recording, in turns. No link's delay hides the recording's write here.
func BenchmarkRecordingLatency(b *testing.B) {
	net := nodetest.New(b, 1, 0)
	txs := net.Transfers(0, 3000)
	var took [2][]time.Duration
	for b.Loop() {
		var nodes [2]*running
		for i, dir := range []string{"", b.TempDir()} {
			c := configure(b, net, 0)
			c.Record.Dir = dir
			nodes[i] = start(b, c)
			linkAs(b, net, 1, nodes[i])
			nodes[i].awaitSynced()
		}
		for turn, tx := range txs {
			for _, i := range []int{turn % 2, 1 - turn%2} {
				began := time.Now()
				_, err := nodes[i].Submit(b.Context(), tx)
				took[i] = append(took[i], time.Since(began))
				require.NoError(b, err)
			}
		}
		for _, n := range nodes {
			require.NoError(b, n.stop())
		}
	}
	for i, unit := range []string{"baseline", "us/transaction"} {
		slices.Sort(took[i])
		b.ReportMetric(float64(took[i][len(took[i])/2])/1e3, unit)
	}
}
