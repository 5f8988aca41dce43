package hunt

import (
	"context"
	"fmt"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

const (
	// A find is chosen and shrunk on checkSeeds other seeds. Its rate of success is then
	// measured on trialSeeds fresh ones, so that the choice does not flatter it.
	checkSeeds, trialSeeds = 3, 10
)

// successes plays a candidate on n seeds, from the one so far after the scenario's.
func (h *hunter) successes(ctx context.Context, c candidate, offset uint64, n int) (successes int, err error) {
	runs := make([]played, n)
	err = h.parallel(ctx, n, func(ctx context.Context, i int) (err error) {
		runs[i], err = h.play(ctx, c, h.Scenario.Seed+offset+uint64(i))
		return err
	})
	for _, run := range runs {
		if run.attack != nil {
			h.outcome.Checks++
		}
		if run.Broken {
			successes++
		}
	}
	return successes, err
}

// check counts a find's passes.
func (h *hunter) check(ctx context.Context, f *find) (err error) {
	f.passes, err = h.successes(ctx, f.candidate, 1+trialSeeds, checkSeeds)
	return err
}

// try plays the best find as `tanglenet run` would, and then on other seeds.
func (h *hunter) try(ctx context.Context) error {
	found := h.outcome.Attack
	p, err := plan.New(found.Scenario)
	if err != nil {
		return err
	}
	r, err := testnet.Run(ctx, p, testnet.Options{Runtime: testnet.Sim}, player.Options{EndIfUnsafe: true})
	if err != nil {
		return err
	}
	if h.outcome.Checks++; !h.broken(r, true) {
		h.outcome.Attack = nil
		return fmt.Errorf("this attack broke %s in the search but not in an ordinary run, which is a bug in Tanglenet; please report it:\n%s", h.Goal, found.Scenario.YAML())
	}
	successes, err := h.successes(ctx, h.best.candidate, 1, trialSeeds)
	if err == nil {
		found.Trials, found.Successes = trialSeeds, successes
	}
	return err
}

// describe returns a run with its scenario, named for a reader.
func (h *hunter) describe(run played, number int) *Attack {
	s := run.scenario()
	with := "no adversary"
	if a := s.Adversary; a != nil {
		with = fmt.Sprintf("an adversary of %.4g%% of the weight", 100*a.Weight.Float64())
	}
	does := "makes honest nodes confirm both sides of a double spend"
	switch {
	case !run.Broken:
		does = "came nearest to breaking " + string(h.Goal) + ", but did not"
	case h.Goal == Liveness:
		does = fmt.Sprintf("holds a conflict open for %v, while other transfers confirm", h.Hold)
	}
	const maxName = 180
	name := []rune(h.Scenario.Name)
	s.Name = strings.TrimSpace(string(name[:min(len(name), maxName)])) + "-attack"
	s.Description, s.Overrides = fmt.Sprintf("Found by tanglenet hunt. With %s, this timeline %s.", with, does), nil
	return &Attack{Run: run.Run, Number: number, Scenario: s}
}
