package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/percentile"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// saturate measures the highest throughput. Its baseline is the rate that four nodes
// would reach if they only verified signatures.
func saturate(l *lab) error {
	bare, err := l.bareRate()
	if err != nil {
		return err
	}
	r, err := l.play("docker", "saturate")
	if err != nil {
		return err
	}
	for _, t := range r.Saturation.Trials {
		showTrial(t)
	}
	enough := target{"at least 2000", func(tps, _ float64) bool { return tps >= 2000 }}
	l.add(row{"saturate", r.Saturation.TPS, bare / float64(len(r.Nodes)), "transactions/s", enough})

	// The search's trials end before any block settles, so also hold a rate for longer
	// than the horizon.
	for tps := r.Saturation.TPS * 0.6; tps >= 100; tps *= 0.85 {
		long, err := l.play("docker", "saturate", "--set", fmt.Sprint("load.tps=", math.Round(tps)), "--set", "load.saturate.hold=3m", "--set", "duration=3m1s")
		if err != nil {
			return err
		}
		t := long.Saturation.Trials[0]
		showTrial(t)
		if t.Passed {
			l.add(row{"saturate, held for 3 minutes", t.TPS, bare / float64(len(r.Nodes)), "transactions/s", enough})
			return nil
		}
	}
	return errors.New("no rate was held for 3 minutes")
}

func showTrial(t result.Trial) {
	fmt.Fprintf(os.Stderr, "%6g/s: p99 %.2f s, %d of %d confirmed, passed: %v\n", t.TPS, t.P99, t.Confirmed, t.Offered, t.Passed)
}

func eager(l *lab) error {
	var medians [2][]float64
	for i, issuance := range []string{"eager", "poisson"} {
		for seed := 1; seed <= 3; seed++ {
			r, err := l.play("sim", "paper-confirmation", "--seed", strconv.Itoa(seed), "--set", "load.tps=5", "--set", "protocol.issuance="+issuance)
			if err != nil {
				return err
			}
			medians[i] = append(medians[i], r.Latency.Transaction.P50)
		}
	}
	l.add(row{"eager issuance", median(medians[0]), median(medians[1]), "s", atMost(0.70)})
	return nil
}

func hundred(l *lab) error {
	simulated, err := l.play("sim", "hundred-containers")
	if err != nil {
		return err
	}
	live, err := l.play("docker", "hundred-containers")
	if err != nil {
		return err
	}
	fmt.Fprint(os.Stderr, report.Summary(live))
	near := ratioWithin(0.8, 1.2, "0.8 to 1.2")
	l.add(row{"100 containers", live.Latency.Block.P50, simulated.Latency.Block.P50, "s", target{
		near.text + ", not overloaded", func(figure, ratio float64) bool { return near.met(figure, ratio) && !live.Overloaded },
	}})
	return nil
}

func median(values []float64) float64 { return percentile.Of(slices.Sorted(slices.Values(values)), 50) }
