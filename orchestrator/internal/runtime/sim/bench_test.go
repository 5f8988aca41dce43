package sim

import (
	"fmt"
	"syscall"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

// paper is the network of the paper's experiments.
const paper = "nodes: {count: 100}\ntopology: {degree: 8}\nlinks: {delay: 100ms}\nload: {tps: 0}\nduration: 30s\n"

func cpuSeconds(b *testing.B) float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

// BenchmarkRun measures whole runs at 100 blocks/s: the start, the player, the
// collector and the garbage collector are included.
func BenchmarkRun(b *testing.B) {
	for _, c := range []struct {
		name     string
		files    bool
		settings []string
	}{
		{"100", false, nil},
		{"100-files", true, nil},
		{"100-transactions", false, []string{"protocol.rate=90", "load.tps=10"}},
		{"100-lossy", false, []string{"links.jitter=20ms", "links.loss=1%"}},
		{"1000", false, []string{"nodes.count=1000", "nodes.zipf=0.9"}},
	} {
		b.Run(c.name, func(b *testing.B) {
			p := plantest.New(b, paper, c.settings...)
			var options player.Options
			if c.files {
				options.OutDir = b.TempDir()
			}
			var simulated float64
			before := cpuSeconds(b)
			for b.Loop() {
				simulated += play(b, started(b, p), options).Elapsed
			}
			b.ReportMetric((cpuSeconds(b)-before)/simulated, "cpu-s/sim-s")
		})
	}
}

// BenchmarkNetwork measures the simulator alone, under engines that only flood.
func BenchmarkNetwork(b *testing.B) {
	for _, queueAll := range []bool{false, true} {
		b.Run(fmt.Sprint("queueAll=", queueAll), func(b *testing.B) {
			l := newLab(b, paper)
			l.flights.queueAll, l.quiet = queueAll, true
			blocks := l.blocks(100)
			b.ReportAllocs()
			before := cpuSeconds(b)
			for b.Loop() {
				for i, block := range blocks {
					l.flood(i, block)
					l.wait(10 * time.Millisecond)
					for _, n := range l.nodes {
						n.engine.(*toy).has[blocks[(i+1)%len(blocks)].ID()[0]] = false
					}
				}
			}
			b.ReportMetric((cpuSeconds(b)-before)/float64(b.N), "cpu-s/sim-s")
		})
	}
}
