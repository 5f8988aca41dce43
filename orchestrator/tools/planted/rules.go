package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign"
)

// How long the lab may look for a fork. A campaign is played in batches, because it cannot
// stop at its first failure: the audit of statements fails many runs before one forks.
const (
	batch      = 25
	huntBudget = "20m"
)

// fork has chaos, or else a hunt, find two confirmed rivals under the certified rule with
// less than a third of the weight faulty. Correct nodes must be safe in the same scenario.
func (b bug) fork(ctx context.Context, healthy, faulty program, seed uint64, dir string) error {
	file, how, err := b.forkByChaos(ctx, faulty, seed, dir)
	if err == nil && file == "" {
		file, how, err = forkByHunt(ctx, faulty, seed, dir)
	}
	if err != nil {
		return err
	}
	fmt.Printf("| `%s` | %s | %s | `%s` | | |\n", b.name, b.what, how, result.BrokenSafety)
	var control result.Result
	err = healthy.run(ctx, &control, "run", file, "--runtime", "sim", "--out", filepath.Join(dir, "healthy"))
	if err == nil && (control.Status != result.Completed || !control.Safety.Holds || len(control.Problems) > 0) {
		err = errors.New("the scenario fails without the bug too")
	}
	return err
}

// forkByChaos returns the scenario file of a fork, or "" if there was none.
func (b bug) forkByChaos(ctx context.Context, faulty program, first uint64, dir string) (file, how string, err error) {
	for done := 0; done < b.runs; done += batch {
		seed := strconv.FormatUint(first+uint64(done), 10)
		out := filepath.Join(dir, "chaos-"+seed)
		var found campaign.Result
		if err := faulty.run(ctx, &found, "chaos", "--confirmation", "certified", "--seed", seed, "--runs", strconv.Itoa(batch), "--out", out); err != nil {
			return "", "", err
		}
		for i, run := range found.Runs {
			if run.Status != result.Completed || !run.Safety.Promised || run.Safety.Holds {
				continue
			}
			file := filepath.Join(out, run.Folder, report.ScenarioFile)
			s, err := scenario.Load(file, nil)
			if err != nil {
				return "", "", err
			}
			// A higher threshold promises safety against more than a third.
			if t := s.Protocol.Threshold; 3*t.Num <= 2*t.Den {
				return file, strconv.Itoa(done + i + 1), nil
			}
		}
	}
	return "", "", nil
}

func forkByHunt(ctx context.Context, faulty program, seed uint64, dir string) (file, how string, err error) {
	out := filepath.Join(dir, "hunt")
	var found struct {
		Found  bool
		Attack struct{ Run int }
	}
	err = faulty.run(ctx, &found, "hunt", "default", "--set", "protocol.confirmation=certified", "--powers", "delay,partition,crash,byzantine",
		"--weight", "0.33", "--budget", huntBudget, "--seed", strconv.FormatUint(seed, 10), "--out", out)
	if err == nil && !found.Found {
		err = errors.New("neither chaos nor a hunt of " + huntBudget + " found a fork")
	}
	return filepath.Join(out, "attack.yaml"), fmt.Sprintf("%d of a hunt", found.Attack.Run), err
}
