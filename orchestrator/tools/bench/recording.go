package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// recordingCost measures a node and the default testnet with and without a recording.
func recordingCost(l *lab) error {
	for _, regime := range regimes {
		m, err := l.goBench("node/internal/daemon", "Recording/"+regime, 3)
		if err != nil {
			return err
		}
		l.add(row{"recorded throughput, " + regime, m["blocks/s"], m["baseline"], "blocks/s", ratioWithin(0.95, math.Inf(1), "at least 0.95")})
	}
	m, err := l.goBench("node/internal/daemon", "RecordingLatency", 3)
	if err != nil {
		return err
	}
	l.add(row{"recorded API call", m["us/transaction"], m["baseline"], "us", target{}})

	var medians [2][]float64
	var size, blocks float64
	for seed := 1; seed <= 3; seed++ {
		for i, record := range []string{"record=false", "record=true"} {
			r, err := l.play("docker", "default", "--seed", strconv.Itoa(seed), "--set", "duration=1m", "--set", record)
			if err != nil {
				return err
			}
			medians[i] = append(medians[i], r.Latency.Block.P50)
		}
		all, ofBlocks, err := l.recordingSize()
		if err != nil {
			return err
		}
		size, blocks = max(size, all), max(blocks, ofBlocks)
	}
	l.add(row{"recorded latency, default testnet", median(medians[1]), median(medians[0]), "s", ratioWithin(0, 1.03, "at most 1.03")})
	l.add(row{"recording of a minute, and its blocks", size, blocks, "MB", atMost(10)})
	return nil
}

// recordingSize returns the megabytes of the last run's recording, and of the blocks in it.
func (l *lab) recordingSize() (all, blocks float64, err error) {
	files, err := os.ReadDir(filepath.Join(l.runDir(), report.RecordingDir))
	for _, file := range files {
		info, err := file.Info()
		if err != nil {
			return 0, 0, err
		}
		if all += float64(info.Size()) / 1e6; file.Name() == "blocks.rec" {
			blocks = float64(info.Size()) / 1e6
		}
	}
	return all, blocks, err
}

// replaySpeed times whole commands on ten minutes of the default testnet.
func replaySpeed(l *lab) error {
	const length = 10 * time.Minute
	if _, err := l.play("docker", "default", "--set", fmt.Sprint("duration=", length)); err != nil {
		return err
	}
	var took [2][]float64
	for range 3 {
		for i, args := range [][]string{{"replay", l.runDir()}, {"inspect", l.runDir(), "n1", "--at", length.String()}} {
			began := time.Now()
			if _, err := execute(l.ctx, "", l.tanglenet, args...); err != nil {
				return err
			}
			took[i] = append(took[i], time.Since(began).Seconds())
		}
	}
	l.add(row{"replay of 10 minutes", median(took[0]), length.Seconds(), "s", ratioWithin(0, 0.05, "at most 0.05")})
	l.add(row{"inspect after 10 minutes", median(took[1]), length.Seconds(), "s", atMost(2)})
	return nil
}

// inspectSimulated times inspect at the end of a simulated run, beside the run itself.
func inspectSimulated(l *lab) error {
	var runs, inspections []float64
	for range 3 {
		began := time.Now()
		if _, err := l.play("sim", "default", "--set", "duration=10m"); err != nil {
			return err
		}
		played := time.Now()
		if _, err := execute(l.ctx, "", l.tanglenet, "inspect", l.runDir(), "n1", "--at", "10m"); err != nil {
			return err
		}
		runs, inspections = append(runs, played.Sub(began).Seconds()), append(inspections, time.Since(played).Seconds())
	}
	l.add(row{"inspect after 10 simulated minutes", median(inspections), median(runs), "s", atMost(2)})
	return nil
}
