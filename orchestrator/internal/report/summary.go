package report

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// summaryLines bounds each list in a summary.
const summaryLines = 5

// Summary returns the result as a few lines of plain text, the verdict first.
func Summary(r *result.Result) string {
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
	if len(r.Overrides) > 0 {
		rows("overrides", strings.Join(r.Overrides, ", "))
	}
	if r.Confirmation != "" {
		rows("rule", r.Confirmation)
	}
	if r.Error != "" {
		rows("error", r.Error)
	}
	rows("problem", problemLines(r)...)
	rows("safety", safetyVerdict(r))
	rows("", violationLines(r)...)
	rows("liveness", livenessVerdict(r))
	rows("", r.Liveness.Examples[:min(3, len(r.Liveness.Examples))]...)
	rows("saturation", saturationLines(r.Saturation)...)
	rows("blocks", fmt.Sprintf("%d of %d confirmed", r.Blocks.Confirmed, r.Blocks.Issued)+count(r.Blocks.PartlyConfirmed, "by only some nodes"))
	rows("transactions", transactionLine(r))
	rows("latency", latencyLine("block", r.Latency.Block), latencyLine("block from solid", r.Latency.BlockFromSolid), latencyLine("transaction", r.Latency.Transaction))
	rows("links", linkLines(r.Links)...)
	rows("hosts", hostLines(r)...)
	rows("paper", estimateLines(r.Estimates)...)
	rows("conflicts", conflictLines(r)...)
	rows("nested spends", nestLines(r)...)
	rows("beacon", beaconLines(r.Beacon)...)
	rows("ledgers", ledgerLine(r))
	rows("recording", keptLines(r.Recording)...)
	rows("builds", buildLines(r)...)
	rows("warning", r.Warnings...)
	rows("overloaded", r.Overload...)
	return b.String()
}

// Printable replaces control characters, so that text from a user or a node cannot
// control the terminal.
func Printable(text string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsControl(c) {
			return ' '
		}
		return c
	}, text)
}

// Verdict is the one word that a summary begins with.
func Verdict(status result.Status, passed bool) string {
	switch {
	case passed:
		return "PASSED"
	case status == result.Completed:
		return "FAILED"
	case status == result.Failed:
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

func safetyVerdict(r *result.Result) string {
	if r.Status != result.Completed && r.Safety.Holds {
		return fmt.Sprintf("holds so far, as seen up to %.1f s", r.SafeUntil())
	}
	return verdict(r.Safety.Holds, r.Safety.Expected)
}

func livenessVerdict(r *result.Result) string {
	l := r.Liveness
	switch {
	case l.Reason != "" && !r.LivenessMet():
		return fmt.Sprintf("not checked: %s (expected: %s)", l.Reason, l.Expected)
	case l.Reason != "":
		return "not checked: " + l.Reason
	case !l.Checked:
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

func transactionLine(r *result.Result) string {
	t, rejected := r.Transactions, "lost to a rival"
	if !r.Safety.Holds {
		rejected = "with a confirmed rival" // some nodes may have confirmed both
	}
	return fmt.Sprintf("%d of %d confirmed", t.Confirmed, t.Submitted) + count(t.Rejected, rejected) +
		count(t.PartlyConfirmed, "by only some nodes") + count(t.Lost, "CONFIRMED AND THEN LOST") +
		count(t.Unconfirmed-t.PartlyConfirmed-t.Lost, "unconfirmed") + count(t.Refused, "refused") + count(t.Unanswered, "unanswered")
}

func latencyLine(name string, l result.Latency) string {
	if l.Count == 0 {
		return fmt.Sprintf("%-16s  no samples", name)
	}
	return fmt.Sprintf("%-16s  p50 %.3f s  p90 %.3f s  p99 %.3f s", name, l.P50, l.P90, l.P99)
}

func problemLines(r *result.Result) (lines []string) {
	for _, p := range r.Problems {
		lines = append(lines, p.Message)
	}
	return lines
}

func conflictLines(r *result.Result) (lines []string) {
	for _, c := range r.Conflicts {
		end := "undecided"
		if c.Broken {
			end = "no winner, as " + ConfirmedRivals(r, c)
		} else if c.Winner != nil && c.ConsensusSeconds != nil {
			end = fmt.Sprintf("%s won after %.2f s", result.Label(c.Name(*c.Winner), *c.Winner), *c.ConsensusSeconds) + result.InRound(c.Round)
		} else if c.Moot {
			end = "moot, as all lost in other conflicts"
		}
		lines = append(lines, fmt.Sprintf("%d spends at %.2f s: %s", len(c.Spends), c.Created, end))
	}
	return lines
}

// ConfirmedRivals says which spends of a Broken conflict honest nodes confirmed.
func ConfirmedRivals(r *result.Result, c result.Conflict) string {
	var labels []string
	for _, v := range r.Safety.Violations {
		if v.Output == c.Output {
			for _, side := range v.Sides {
				labels = append(labels, result.Label(c.Name(side.Spend), side.Spend))
			}
		}
	}
	switch {
	case len(labels) < 2:
		return "rival spends were confirmed"
	case len(labels) > 2:
		return fmt.Sprintf("%s, %s and %d more were all confirmed", labels[0], labels[1], len(labels)-2)
	}
	return fmt.Sprintf("%s and %s were both confirmed", labels[0], labels[1])
}

func nestLines(r *result.Result) (lines []string) {
	for _, step := range r.Timeline {
		if n := step.Nest; n != nil {
			lines = append(lines, fmt.Sprintf("from %.2f s: depth %d of %d, in %d conflicts", step.At, n.Reached, n.Depth, n.Conflicts))
		}
	}
	return lines
}

func ledgerLine(r *result.Result) string {
	digests, running := map[digest.ID]bool{}, 0
	for _, n := range r.Nodes {
		if n.State == result.NodeRunning {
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
	if r.Status == result.Running && r.Safety.Holds {
		return fmt.Sprintf("not level yet on %d running nodes, which are still confirming", running)
	}
	return fmt.Sprintf("%d different ones on %d running nodes", len(digests), running)
}

func violationLines(r *result.Result) (lines []string) {
	for _, v := range r.Safety.Violations {
		lines = append(lines, v.Describe())
	}
	return lines
}
