package hunt

import (
	"context"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt/attack"
)

// maxEdits bounds the edits that shrink tries.
const maxEdits = 40

// An edit changes an attack in place.
type edit func(*attack.Attack)

// shrink first makes the best find work on more seeds, and then makes it shorter. No edit
// is kept that costs a seed, or that raises the measure to minimise.
func (h *hunter) shrink(ctx context.Context) error {
	if h.Minimise != "" {
		if err := h.check(ctx, h.best); err != nil {
			return err
		}
	}
	for _, e := range widenings {
		if h.best.passes < checkSeeds {
			if _, err := h.attempt(ctx, e, h.best.passes+1); err != nil {
				return err
			}
		}
	}
	// An edit that was kept leaves the list, and the next one takes its place.
	for i, left := 0, maxEdits; left > 0; left-- {
		edits := removals(h.best.attack)
		if i >= len(edits) {
			break
		}
		if kept, err := h.attempt(ctx, edits[i], h.best.passes); err != nil {
			return err
		} else if !kept {
			i++
		}
	}
	if h.Goal == Safety && h.best.early && h.Minimise != Outage {
		// Real nodes may be slower, and then the attack should wait for them.
		_, err := h.attempt(ctx, func(a *attack.Attack) { a.Waits = true }, h.best.passes)
		return err
	}
	return nil
}

// attempt keeps an edit of the best find if it works on its own seed and on enough others.
func (h *hunter) attempt(ctx context.Context, e edit, passes int) (kept bool, err error) {
	c := candidate{h.best.space, h.best.attack.Clone()}
	e(c.attack)
	c.space.Confine(c.attack)
	same := slices.Equal(c.scenario().YAML(), h.best.scenario().YAML())
	if same || h.Minimise != "" && c.cost().Of(h.Minimise) > h.best.Of(h.Minimise) {
		return false, nil
	}
	if passes == h.best.passes && c.cost().Steps > h.best.Steps {
		return false, nil
	}
	run, err := h.play(ctx, c, h.Scenario.Seed)
	if err != nil {
		return false, err
	}
	h.outcome.Checks++
	if h.report(); !run.Broken {
		return false, nil
	}
	f := &find{played: run, number: h.best.number}
	if err := h.check(ctx, f); err != nil || f.passes < passes {
		return false, err
	}
	h.keep(f)
	return true, nil
}

// widenings leave less to chance: more time in each phase, more draws of the spends'
// hashes, and quicker votes.
var widenings = []edit{
	func(a *attack.Attack) {
		for i := range a.Phases {
			a.Phases[i].Pace = max(a.Phases[i].Pace, 1)
		}
	},
	func(a *attack.Attack) { a.Copies = attack.MaxCopies },
	func(a *attack.Attack) { a.Hasten(2) },
	func(a *attack.Attack) { a.Stretch(2) },
}

// removals lists the ways to take something out of an attack, the largest first.
func removals(a *attack.Attack) (edits []edit) {
	last := len(a.Phases) - 1
	for i := range last {
		edits = append(edits, func(a *attack.Attack) { a.Phases = slices.Delete(a.Phases, i, i+1) })
	}
	if a.Byzantine() {
		edits = append(edits, func(a *attack.Attack) { a.Weight = scenario.Fraction{} })
	}
	for i := range a.Turns {
		edits = append(edits, func(a *attack.Attack) { a.Turns = slices.Delete(a.Turns, i, i+1) })
	}
	for i, p := range a.Phases {
		for j := range p.Faults {
			edits = append(edits, func(a *attack.Attack) { a.Phases[i].Faults = slices.Delete(a.Phases[i].Faults, j, j+1) })
		}
	}
	for i, turn := range a.Turns {
		if len(turn.To) > 0 {
			edits = append(edits, func(a *attack.Attack) { a.Turns[i].To = nil })
		}
	}
	for i, p := range a.Phases {
		for group, nodes := range p.Groups() {
			if group < attack.Down && p.Shown[group] != attack.None {
				edits = append(edits, func(a *attack.Attack) { a.Phases[i].Shown[group] = attack.None })
			}
			if group < attack.Down && p.Stances[group] != (attack.Stance{}) {
				edits = append(edits, func(a *attack.Attack) { a.Phases[i].Stances[group] = attack.Stance{} })
			}
			if len(nodes) > 0 && group > 1 {
				edits = append(edits, func(a *attack.Attack) { a.Phases[i].Merge(uint8(group), 0) })
			}
		}
		if p.Round {
			edits = append(edits, func(a *attack.Attack) { a.Phases[i].Round = false })
		}
		for j, f := range p.Faults {
			if !f.Both {
				edits = append(edits, func(a *attack.Attack) { a.Phases[i].Faults[j].Both = true })
			}
		}
	}
	return edits
}
