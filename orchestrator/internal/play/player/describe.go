package player

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

// describe returns the part of a step's record that is known before it is played.
func describe(s *scenario.Scenario, step scenario.Step) result.Step {
	spelled := s.SpellOut(step)
	d := result.Step{Action: step.Action(), Nodes: spelled.Targets(), Detail: strings.Join(step.Targets(), " ")}
	switch d.Action {
	case timeline.Heal:
		d.Detail = step.Heal
	case timeline.Partition:
		groups := make([]string, len(step.Partition))
		for i, group := range step.Partition {
			groups[i] = strings.Join(group, " ")
		}
		d.Groups, d.Detail = spelled.Partition, strings.Join(groups, " | ")
	case timeline.Link:
		l, arrow := step.Link, " -> "
		if l.Both {
			arrow = " <-> "
		}
		d.Detail, d.Settings = strings.Join(l.From, " ")+arrow+strings.Join(l.To, " "), map[string]any{"both": l.Both}
		if from, to := spelled.Link.From, spelled.Link.To; len(from) == 1 && len(to) == 1 {
			d.Nodes = []string{from[0], to[0]}
		} else {
			d.Groups = [][]string{from, to}
		}
		if l.Reset {
			addSetting(&d, "reset", &l.Reset)
		}
		addSetting(&d, "delay", l.Delay)
		addSetting(&d, "jitter", l.Jitter)
		addSetting(&d, "loss", l.Loss)
		addSetting(&d, "bandwidth", l.Bandwidth)
		addSetting(&d, "cut", l.Cut)
		addSetting(&d, "flap", l.Flap)
	case timeline.Vote:
		v := *step.Vote
		d.Detail, d.Settings = voteDetail(&v, string(v.For)), map[string]any{"for": string(v.For), "equivocate": v.Equivocate}
		for key, rounds := range map[string]scenario.Rounds{"back": v.Back, "lock": v.Lock} {
			if rounds != "" {
				d.Settings[key] = string(rounds)
			}
		}
		resolved := s.Resolve(step)
		d.Nodes, d.Groups = s.NamesOf(resolved.Hosts), [][]string{s.NamesOf(resolved.Groups[0])}
	case timeline.RollingRestart:
		d.Detail = cmp.Or(d.Detail, "all")
		addSetting(&d, "every", &step.RollingRestart.Every)
		addSetting(&d, "down", &step.RollingRestart.Down)
	case timeline.ClockSkew:
		addSetting(&d, "by", &step.Skew.By)
	case timeline.NestedSpend:
		addSetting(&d, "depth", &step.NestedSpend.Depth)
		addSetting(&d, "every", &step.NestedSpend.Every)
	}
	return d
}

// addSetting adds a value, unless it is nil, to both a step's Detail and its Settings.
func addSetting[T any](step *result.Step, key string, value *T) {
	if value == nil {
		return
	}
	step.Detail += fmt.Sprintf(" %s=%v", key, *value)
	if step.Settings == nil {
		step.Settings = map[string]any{}
	}
	switch v := any(*value).(type) {
	case time.Duration:
		step.Settings[key+"_s"] = v.Seconds()
	case scenario.Loss:
		step.Settings[key] = float64(v)
	case scenario.Bandwidth:
		step.Settings[key] = int64(v)
	default:
		step.Settings[key] = v
	}
}

// disconnectedNotes names the nodes that a partition cuts off from their own group.
func disconnectedNotes(s *scenario.Scenario, groups [][]string) []string {
	var cutOff []string
	names := s.Names()
	for _, node := range s.Disconnected(groups) {
		cutOff = append(cutOff, names[node])
	}
	if cutOff == nil {
		return nil
	}
	return []string{"the graph leaves " + strings.Join(cutOff, ", ") + " with no path to the rest of the group"}
}
