package campaign

import (
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/htmlreport"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign/scale"
)

// maxListed bounds the runs that a summary lists. The JSON and XML files have all.
const maxListed = 50

func (r *Result) headline() string {
	c := r.Counts
	text := fmt.Sprintf("%d of %s passed (%s, from seed %d, %.0f s)", c.Runs-c.Failed, htmlreport.Count(c.Runs, "run"), r.Runtime, r.Seed, r.Elapsed)
	if c.Overloaded > 0 {
		text += fmt.Sprintf(", %d overloaded", c.Overloaded)
	}
	return text
}

func (t Tally) String() string {
	return fmt.Sprintf("promised in %s (%d with conflicts) and broken in %d of them; broken in %d that promised nothing",
		htmlreport.Count(t.Promised, "run"), t.PromisedContested, t.Broken, t.BrokenUnpromised)
}

// scales says how many runs had each scale. It is empty for a campaign that counted none.
func (c Counts) scales() string {
	var parts []string
	for _, one := range scale.All {
		if n, counted := c.Scales[one]; counted {
			parts = append(parts, fmt.Sprintf("%s %d", strings.ReplaceAll(string(one), "_", " "), n))
		}
	}
	return strings.Join(parts, ", ")
}

// rules says how many runs had each confirmation rule, and how many of them promised what.
func (c Counts) rules() string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(c.Rules)) {
		rule := c.Rules[name]
		parts = append(parts, fmt.Sprintf("%s %d (safety promised in %d, liveness in %d)", name, rule.Runs, rule.Safety.Promised, rule.Liveness.Promised))
	}
	return report.Printable(strings.Join(parts, ", "))
}

func (c Counts) crossCheck() string {
	return fmt.Sprintf("%s also played in the simulator, and a promised verdict differed in %d", htmlreport.Count(c.CrossChecked, "run"), c.Differed)
}

// listed returns the first maxListed runs of a kind, and a sentence that counts the
// rest.
func (r *Result) listed(kind func(Run) bool) (runs []Run, rest string) {
	for _, run := range r.Runs {
		if kind(run) {
			runs = append(runs, run)
		}
	}
	if more := len(runs) - maxListed; more > 0 {
		return runs[:maxListed], fmt.Sprintf("%s has %d more.", ResultFile, more)
	}
	return runs, ""
}

func failed(run Run) bool { return !run.Passed }

func forked(run Run) bool { return run.Forked }

// Summary returns the result as plain text, the verdict first. dir is the campaign's folder.
func (r *Result) Summary(dir string) string {
	var b strings.Builder
	row := func(label string, text any) { fmt.Fprintf(&b, "  %-9s %v\n", label, text) }
	fmt.Fprintf(&b, "%s  chaos: %s\n", report.Verdict(r.Status, r.Passed), r.headline())
	row("safety", r.Counts.Safety)
	row("liveness", r.Counts.Liveness)
	if rules := r.Counts.rules(); rules != "" {
		row("rules", rules)
	}
	if scales := r.Counts.scales(); scales != "" {
		row("scales", scales)
	}
	if r.Counts.CrossChecked > 0 {
		row("sim", r.Counts.crossCheck())
	}
	if r.Counts.Replayed > 0 {
		row("replay", r.Counts.replays())
	}
	runs, rest := r.listed(failed)
	for _, run := range runs {
		row("failed", fmt.Sprintf("seed %d, %s", run.Seed, run.Why()))
		for _, difference := range run.Differences() {
			row("", difference)
		}
		row("", run.Repeat)
		for _, folder := range run.Folders() {
			next := "shrink"
			if folder == run.Folder && run.replayFailed() {
				next = "replay"
			}
			row("", htmlreport.Command("tanglenet", next, filepath.Join(dir, folder)))
		}
	}
	if rest != "" {
		row("", rest)
	}
	if len(r.Builds) > 0 {
		row("builds", report.BuildList(r.Builds))
	}
	row("files", dir)
	return b.String()
}

// markup matches the characters that have a special meaning in Markdown or its tables.
var markup = regexp.MustCompile("[\\\\`*_\\[\\]<>|&~#!$@]")

func markdownText(text string) string { return markup.ReplaceAllString(report.Printable(text), `\$0`) }

func (r *Result) writeMarkdown(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "## Chaos: %s\n\n%s.\n\n", report.Verdict(r.Status, r.Passed), markdownText(r.headline()))
	if r.Error != "" {
		fmt.Fprintf(&b, "The infrastructure failed: %s\n\n", markdownText(r.Error))
	}
	fmt.Fprintf(&b, "- Safety was %s.\n- Liveness was %s.\n", r.Counts.Safety, r.Counts.Liveness)
	if rules := r.Counts.rules(); rules != "" {
		fmt.Fprintf(&b, "- The runs with each rule: %s.\n", markdownText(rules))
	}
	if scales := r.Counts.scales(); scales != "" {
		fmt.Fprintf(&b, "- The runs with each scale: %s.\n", scales)
	}
	if r.Counts.CrossChecked > 0 {
		fmt.Fprintf(&b, "- %s.\n", r.Counts.crossCheck())
	}
	differed, _ := r.listed(differs)
	for _, run := range differed {
		fmt.Fprintf(&b, "  - Seed %d: %s.\n", run.Seed, markdownText(strings.Join(run.Differences(), "; ")))
	}
	if r.Counts.Replayed > 0 {
		fmt.Fprintf(&b, "- %s.\n", r.Counts.replays())
	}
	if len(r.Builds) > 0 {
		fmt.Fprintf(&b, "- The builds were %s.\n", markdownText(report.BuildList(r.Builds)))
	}
	if runs, rest := r.listed(forked); len(runs) > 0 {
		b.WriteString("- The seeds that forked where the protocol allows it:")
		for _, run := range runs {
			fmt.Fprintf(&b, " %d", run.Seed)
		}
		fmt.Fprintf(&b, ". %s\n", rest)
	}
	if runs, rest := r.listed(failed); len(runs) > 0 {
		b.WriteString("\n| Seed | Failure | Repeat it | Folder |\n|---|---|---|---|\n")
		for _, run := range runs {
			fmt.Fprintf(&b, "| %d | %s | `%s` | %s |\n", run.Seed, markdownText(run.Why()), run.Repeat, markdownText(strings.Join(run.Folders(), ", ")))
		}
		fmt.Fprintf(&b, "\n%s\n", rest)
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func (r *Result) writeJUnit(w io.Writer) error {
	suite := report.JUnitSuite{Name: "chaos " + r.Runtime, Time: r.Elapsed, Out: r.headline()}
	class := "tanglenet.chaos." + r.Runtime
	for _, run := range r.Runs {
		c := report.JUnitCase{Name: fmt.Sprintf("seed %d", run.Seed), Class: class, Time: run.Seconds}
		if !run.Passed {
			lines := []string{run.Repeat}
			for _, f := range run.Failures {
				lines = append(lines, f.Kind+": "+f.Message)
			}
			note := &report.JUnitNote{Message: run.Why(), Text: strings.Join(lines, "\n")}
			if c.Failure = note; run.Status != result.Completed {
				c.Failure, c.Error = nil, note
			}
		}
		suite.Cases = append(suite.Cases, c)
	}
	if r.Status != result.Completed {
		note := &report.JUnitNote{Message: "the campaign's status is " + string(r.Status), Text: r.Error}
		suite.Cases = append(suite.Cases, report.JUnitCase{Name: "campaign", Class: class, Error: note})
	}
	return suite.Write(w)
}
