package report

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// summaryLines bounds each list in a summary.
const summaryLines = 5

// Summary returns the result as a few lines of plain text, the verdict first.
func (r *Result) Summary() string {
	var b strings.Builder
	rows := func(label string, lines ...string) {
		if more := len(lines) - summaryLines; more > 1 {
			lines = append(lines[:summaryLines:summaryLines], fmt.Sprintf("and %d more in %s", more, ResultFile))
		}
		for _, line := range lines {
			fmt.Fprintf(&b, "  %-13s %s\n", label, Printable(line))
			label = ""
		}
	}
	fmt.Fprintf(&b, "%s  %s (%s, seed %d, %d nodes, %.1f s)\n", Verdict(r.Status, r.Passed), Printable(r.Scenario), r.Runtime, r.Seed, len(r.Nodes), r.Elapsed)
	if r.Error != "" {
		rows("error", r.Error)
	}
	rows("problem", r.problemLines()...)
	rows("safety", r.safetyVerdict())
	rows("", r.violationLines()...)
	rows("liveness", r.livenessVerdict())
	rows("", r.Liveness.Examples[:min(3, len(r.Liveness.Examples))]...)
	rows("saturation", r.Saturation.lines()...)
	rows("blocks", fmt.Sprintf("%d of %d confirmed", r.Blocks.Confirmed, r.Blocks.Issued))
	rows("transactions", r.Transactions.line())
	rows("latency", r.Latency.Block.line("block"), r.Latency.BlockFromSolid.line("block from solid"), r.Latency.Transaction.line("transaction"))
	rows("links", r.Links.lines()...)
	rows("hosts", r.hostLines()...)
	rows("paper", r.Estimates.lines()...)
	rows("conflicts", r.conflictLines()...)
	rows("nested spends", r.nestLines()...)
	rows("beacon", r.Beacon.lines()...)
	rows("ledgers", r.ledgerLine())
	rows("warning", r.Warnings...)
	rows("overloaded", r.Overload...)
	return b.String()
}

// Printable keeps a user's or a node's text from steering the terminal.
func Printable(text string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsControl(c) {
			return ' '
		}
		return c
	}, text)
}

// Verdict is the one word that a summary begins with.
func Verdict(status Status, passed bool) string {
	switch {
	case passed:
		return "PASSED"
	case status == Completed:
		return "FAILED"
	case status == Failed:
		return "ERROR"
	}
	return strings.ToUpper(string(status))
}

func verdict(holds bool, expected scenario.Outcome) string {
	text := "BROKEN"
	if holds {
		text = "holds"
	}
	switch {
	case !expected.Met(holds):
		return fmt.Sprintf("%s (expected: %s)", text, expected)
	case !holds && expected == scenario.Broken:
		return text + ", as expected"
	}
	return text
}

func (r *Result) safetyVerdict() string {
	if r.Status != Completed && r.Safety.Holds {
		return "holds so far"
	}
	return verdict(r.Safety.Holds, r.Safety.Expected)
}

func (r *Result) livenessVerdict() string {
	l := r.Liveness
	if !l.Checked {
		return "not checked"
	}
	return verdict(l.Holds, l.Expected) + count(l.Unconfirmed, "unconfirmed") + count(l.Undecided, "undecided") + count(l.Exempt, "exempt")
}

func count(n int, what string) string {
	if n == 0 {
		return ""
	}
	return fmt.Sprintf(", %d %s", n, what)
}

func (t Transactions) line() string {
	return fmt.Sprintf("%d of %d confirmed", t.Confirmed, t.Submitted) + count(t.Rejected, "lost to a rival") +
		count(t.Unconfirmed, "unconfirmed") + count(t.Refused, "refused") + count(t.Unanswered, "unanswered")
}

func (l Latency) line(name string) string {
	if l.Count == 0 {
		return fmt.Sprintf("%-16s  no samples", name)
	}
	return fmt.Sprintf("%-16s  p50 %.3f s  p90 %.3f s  p99 %.3f s", name, l.P50, l.P90, l.P99)
}

func (r *Result) problemLines() (lines []string) {
	for _, p := range r.Problems {
		lines = append(lines, p.Message)
	}
	return lines
}

func (r *Result) violationLines() (lines []string) {
	for _, v := range r.Safety.Violations {
		var sides []string
		for _, s := range v.Sides {
			what := s.Spend.Short()
			if s.Confirmed != s.Spend {
				what = "a descendant of " + what
			}
			sides = append(sides, fmt.Sprintf("%s confirmed %s at %.2f s", s.Node, what, s.At))
		}
		lines = append(lines, strings.Join(sides, ", but "))
	}
	return lines
}

func (r *Result) conflictLines() (lines []string) {
	for _, c := range r.Conflicts {
		end := "undecided"
		if c.Winner != nil && c.ConsensusSeconds != nil {
			end = fmt.Sprintf("%s won after %.2f s", c.Winner.Short(), *c.ConsensusSeconds)
		} else if c.Moot {
			end = "moot, as all lost in other conflicts"
		}
		lines = append(lines, fmt.Sprintf("%d spends at %.2f s: %s", len(c.Spends), c.Created, end))
	}
	return lines
}

func (r *Result) nestLines() (lines []string) {
	for _, step := range r.Timeline {
		if n := step.Nest; n != nil {
			lines = append(lines, fmt.Sprintf("from %.2f s: depth %d of %d, in %d conflicts", step.At, n.Reached, n.Depth, n.Conflicts))
		}
	}
	return lines
}

func (r *Result) ledgerLine() string {
	digests, running := map[digest.ID]bool{}, 0
	for _, n := range r.Nodes {
		if n.State == NodeRunning {
			digests[n.LedgerDigest] = true
			running++
		}
	}
	switch len(digests) {
	case 0:
		return "no node is running"
	case 1:
		return fmt.Sprintf("equal on %d running nodes", running)
	}
	if r.Status == Running && r.Safety.Holds {
		return fmt.Sprintf("not level yet on %d running nodes, which are still confirming", running)
	}
	return fmt.Sprintf("%d different ones on %d running nodes", len(digests), running)
}
