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
func describe(step scenario.Step) result.Step {
	d := result.Step{Action: step.Action(), Nodes: step.Targets()}
	d.Detail = strings.Join(d.Nodes, " ")
	switch d.Action {
	case timeline.Heal:
		d.Detail = step.Heal
	case timeline.Partition:
		groups := make([]string, len(step.Partition))
		for i, group := range step.Partition {
			groups[i] = strings.Join(group, " ")
		}
		d.Groups, d.Detail = step.Partition, strings.Join(groups, " | ")
	case timeline.Link:
		l, arrow := step.Link, " -> "
		if l.Both {
			arrow = " <-> "
		}
		d.Nodes, d.Detail, d.Settings = []string{l.From, l.To}, l.From+arrow+l.To, map[string]any{"both": l.Both}
		addSetting(&d, "delay", l.Delay)
		addSetting(&d, "jitter", l.Jitter)
		addSetting(&d, "loss", l.Loss)
		addSetting(&d, "bandwidth", l.Bandwidth)
		addSetting(&d, "cut", l.Cut)
		addSetting(&d, "flap", l.Flap)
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
