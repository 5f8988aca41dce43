package main

import (
	"math"
	"strconv"
)

// certifiedLatency compares the certified rule with the paper's on the paper's network.
func certifiedLatency(l *lab) error {
	targets := map[string]target{"eager": atMost(1.1), "poisson": ratioWithin(0, 2, "at most 2")}
	for _, issuance := range []string{"eager", "poisson"} {
		var medians [2][]float64
		for i, rule := range []string{"certified", "approval"} {
			for seed := 1; seed <= 3; seed++ {
				r, err := l.play("sim", "paper-confirmation", "--seed", strconv.Itoa(seed), "--set", "load.tps=5", "--set", "duration=10s",
					"--set", "protocol.issuance="+issuance, "--set", "protocol.confirmation="+rule)
				if err != nil {
					return err
				}
				medians[i] = append(medians[i], r.Latency.Transaction.P50)
			}
		}
		l.add(row{"certified, " + issuance + " issuance", median(medians[0]), median(medians[1]), "s", targets[issuance]})
	}
	return nil
}

// certifiedThroughput compares the two rules' cost in one engine, and their highest rates in Docker.
func certifiedThroughput(l *lab) error {
	m, err := l.goBench("internal/protocol/engine", "Rules", 3)
	if err != nil {
		return err
	}
	l.add(row{"certified, a transaction in the engine", m["certified-us"], m["approval-us"], "us", target{}})

	var rates [2]float64
	for i, rule := range []string{"certified", "approval"} {
		r, err := l.play("docker", "saturate", "--set", "protocol.confirmation="+rule)
		if err != nil {
			return err
		}
		for _, t := range r.Saturation.Trials {
			showTrial(t)
		}
		rates[i] = r.Saturation.TPS
	}
	l.add(row{"certified, saturate", rates[0], rates[1], "transactions/s", ratioWithin(0.6, math.Inf(1), "at least 0.6")})
	return nil
}
