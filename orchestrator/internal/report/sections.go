package report

import (
	"fmt"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

func beaconLines(b *result.Beacon) []string {
	if b == nil {
		return nil
	}
	var all, some, none, up int
	for _, e := range b.Epochs {
		switch {
		case e.Fallbacks == 0:
			all++
		case e.Coins > 0:
			some++
		default:
			none++
		}
	}
	for _, m := range b.Members {
		if m.State == result.NodeRunning {
			up++
		}
	}
	return []string{fmt.Sprintf("a coin in %d of %d epochs%s%s; %d of %d members running", all, len(b.Epochs),
		count(some, "with a fallback on some nodes"), count(none, "with a fallback on all"), up, len(b.Members))}
}

func estimateLines(e *result.Estimates) []string {
	if e == nil {
		return nil
	}
	lines := []string{
		fmt.Sprintf("tip pool          %s, estimate %s (lambda %.4g/s, h %.3f s)", figure("%.1f", e.Tips.Measured), figure("%.1f", e.Tips.Paper), e.Rate, e.Delay),
		fmt.Sprintf("mean from solid   %s, bound %s", figure("%.3f s", e.Confirmation.Measured), figure("%.3f s", e.Confirmation.Paper)),
	}
	if n := len(e.WitnessWeight); n > 0 {
		g := e.WitnessWeight[(n-1)/2]
		lines = append(lines, fmt.Sprintf("witness weight    %.2f after %g s, bound %.2f", g.Omniscient, g.Age, g.Bound))
	}
	if len(e.Caveats) > 0 {
		lines = append(lines, "the estimates leave out "+strings.Join(e.Caveats, ", "))
	}
	return lines
}

func figure(format string, value *float64) string {
	if value == nil {
		return "none"
	}
	return fmt.Sprintf(format, *value)
}

func hostLines(r *result.Result) (lines []string) {
	for _, h := range r.Hosts {
		lines = append(lines, fmt.Sprintf("%s ran %d, with its clock corrected by %s ± %s",
			h.Name, len(h.Nodes), result.Milliseconds(-h.ClockOffset), result.Milliseconds(h.ClockUncertainty)))
	}
	return lines
}

func linkLines(l *result.Links) []string {
	const shown = 2
	if l == nil || len(l.Conditions) == 0 {
		return nil
	}
	var parts []string
	for _, c := range l.Conditions[:min(shown, len(l.Conditions))] {
		parts = append(parts, fmt.Sprintf("set %s, measured p50 %s", c.Setting(), result.Milliseconds(c.Achieved.P50)))
	}
	if more := len(l.Conditions) - shown; more > 0 {
		parts = append(parts, fmt.Sprintf("%d more in %s", more, ResultFile))
	}
	return []string{"one way: " + strings.Join(parts, "; ")}
}

func saturationLines(s *result.Saturation) []string {
	if s == nil {
		return nil
	}
	return []string{s.Headline()}
}

func buildLines(r *result.Result) (lines []string) {
	for _, b := range r.Builds {
		nodes := 0
		for _, n := range r.Nodes {
			if n.Build == b.Name {
				nodes++
			}
		}
		line := b.String()
		if nodes > 0 {
			line += fmt.Sprintf(" on %d of %d nodes", nodes, len(r.Nodes))
		}
		lines = append(lines, line)
	}
	return lines
}

// SpendList names a step's spends and their nodes. It is empty for a step that has none.
func SpendList(step result.Step) string {
	const shown = 4
	var parts []string
	for _, s := range step.Spends[:min(shown, len(step.Spends))] {
		parts = append(parts, result.Label(s.Name, s.ID)+" through "+s.Node)
	}
	if more := len(step.Spends) - shown; more > 0 {
		parts = append(parts, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(parts, ", ")
}

// BuildList writes builds on one line.
func BuildList(builds []result.Build) string {
	parts := make([]string, len(builds))
	for i, b := range builds {
		parts[i] = b.String()
	}
	return Printable(strings.Join(parts, ", "))
}
