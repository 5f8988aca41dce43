package report

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// migrateProseTimeline adds the structured records to a result from the first
// release, which described steps and the adversary's cuts only in Step.Detail.
// It is the only code that parses that text, and must keep to that release's wording.
// It recovers what the report needs: not the steps' settings, nor the adversary's moves.
func migrateProseTimeline(r *result.Result) {
	hosts := map[string]int{}
	indexes := func(names ...string) (list []int) {
		for _, name := range names {
			if _, known := hosts[name]; !known {
				hosts[name] = len(hosts)
			}
			list = append(list, hosts[name])
		}
		return list
	}
	var absent []int
	for _, n := range r.Nodes {
		if n.State == result.NodeAbsent {
			absent = append(absent, indexes(n.Name)...)
		}
	}
	steps := make([]timeline.Step, len(r.Timeline))
	for i := range r.Timeline {
		step := &r.Timeline[i]
		parseDetail(step)
		steps[i] = timeline.Step{Action: step.Action, Hosts: indexes(step.Nodes...)}
		if step.Action == timeline.Join && !step.Injected {
			absent = append(absent, steps[i].Hosts...)
		}
	}

	state := timeline.New(timeline.Network{Hosts: len(hosts), Absent: absent})
	r.InitialState = new(state.Summary())
	for i := range r.Timeline {
		if step := &r.Timeline[i]; step.Action != result.AdversaryNote {
			step.Restarted = state.Apply(steps[i]).Restarted
			step.After = new(state.Summary())
		}
	}
	if cuts := cutsInNotes(r.Timeline); cuts != nil {
		r.Adversary = &result.Adversary{Cuts: cuts}
	}
}

func parseDetail(step *result.Step) {
	switch step.Action {
	case result.AdversaryNote, timeline.Heal:
	case timeline.Partition:
		for group := range strings.SplitSeq(step.Detail, "|") {
			step.Groups = append(step.Groups, strings.Fields(group))
		}
	default:
		step.Nodes = slices.DeleteFunc(strings.Fields(step.Detail), func(word string) bool {
			return word == "all" || strings.ContainsAny(word, "=>") // a setting, or a link's arrow
		})
	}
}

// cutsInNotes reads the notes of safety-split, the only built-in strategy of that
// release that cut links.
func cutsInNotes(steps []result.Step) (cuts []result.Cut) {
	for _, step := range steps {
		switch open := len(cuts) > 0 && cuts[len(cuts)-1].Until == nil; {
		case step.Action != result.AdversaryNote:
		case !open && strings.HasPrefix(step.Detail, "cuts group "):
			cuts = append(cuts, result.Cut{From: step.Started, Split: true})
		case open && strings.HasPrefix(step.Detail, "heals the links"):
			cuts[len(cuts)-1].Until = new(step.Started)
		}
	}
	return cuts
}

// migrateConflicts gives a result from the first release what later ones record: the
// names of its spends, and no winner where safety broke.
func migrateConflicts(dir string, r *result.Result) {
	r.MarkBroken()
	if len(r.Conflicts) == 0 || r.Conflicts[0].Names != nil {
		return
	}
	names, letters := builtInSpends(dir), 0
	name := func(id digest.ID) string {
		if names[id] == "" {
			names[id] = result.Letter(letters)
			letters++
		}
		return names[id]
	}
	for _, step := range r.Timeline {
		for i := range step.Spends {
			step.Spends[i].Name = name(step.Spends[i].ID)
		}
	}
	r.NameSpends(name)
}

// builtInSpends returns, by ID, the spends that the notes of that release's strategies
// mention. It is empty if the folder's scenario has no adversary, or cannot be read.
func builtInSpends(dir string) map[digest.ID]string {
	names := map[digest.ID]string{}
	s, err := scenario.Load(filepath.Join(dir, ScenarioFile), nil)
	if err != nil || s.Adversary == nil {
		return names
	}
	if p, err := plan.New(s); err == nil {
		for _, name := range []string{"x", "y", "x1", "x2"} {
			names[p.AdversarySpend(name, p.Funds.Adversary.Spend(0)).ID()] = name
		}
	}
	return names
}
