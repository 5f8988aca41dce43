package main

import (
	"math"
	"runtime"
)

// regimes names the cases of the daemon's benchmarks.
var regimes = []string{"young", "settling", "cold"}

func throughput(l *lab) error {
	for _, regime := range regimes {
		m, err := l.goBench("node/internal/daemon", "Throughput/"+regime, 3)
		if err != nil {
			return err
		}
		l.add(row{"throughput, " + regime, m["blocks/s"], m["baseline"], "blocks/s", ratioWithin(0.5, math.Inf(1), "at least 0.5")})
	}
	return nil
}

func history(l *lab) error {
	for _, regime := range regimes {
		m, err := l.goBench("node/internal/daemon", "History/"+regime, 3)
		if err != nil {
			return err
		}
		l.add(row{"1,000,000 blocks, " + regime, m["us/block"], m["baseline"], "us/block", ratioWithin(0.8, 1.2, "0.8 to 1.2")})
	}
	return nil
}

func width(l *lab) error {
	m, err := l.goBench("internal/protocol/engine", "Width", 1)
	if err != nil {
		return err
	}
	for _, c := range [][2]string{{"nodes", "1,000 nodes"}, {"conflicts", "1,000 conflicts"}, {"churn", "1,000 changing conflicts"}} {
		l.add(row{c[1], m[c[0]+"-us"], m["base-us"], "us/block", ratioWithin(0, 2, "at most 2")})
		l.add(row{c[1] + ", engine alone", m[c[0]+"-engine-us"], m["base-engine-us"], "us/block", ratioWithin(0, 2, "at most 2")})
	}
	return nil
}

// bareRate returns how many blocks with a transfer this host can verify in a second, at
// two signatures each.
func (l *lab) bareRate() (float64, error) {
	m, err := l.goBench("node/internal/daemon", "Bare", 3)
	return m["blocks/s"], err
}

// simulator measures the simulator's speed. Its baseline is the time that 100 real nodes
// would spend verifying one signature for each block.
func simulator(l *lab) error {
	bare, err := l.bareRate()
	if err != nil {
		return err
	}
	baseline := 100 * 100 * float64(runtime.GOMAXPROCS(0)) / (2 * bare)
	for _, c := range [][2]string{{"100", "simulator"}, {"100-transactions", "simulator, with transfers"}} {
		m, err := l.goBench("orchestrator/internal/runtime/sim", "Run/"+c[0], 5)
		if err != nil {
			return err
		}
		l.add(row{c[1], m["cpu-s/sim-s"], baseline, "CPU-s/s", atMost(0.04)})
	}
	return nil
}
