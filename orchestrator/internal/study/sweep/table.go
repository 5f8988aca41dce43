package sweep

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/htmlreport"
)

// entry is one field of a human-readable table.
type entry struct {
	Heading, Text string
	Tone          htmlreport.Tone
	Link          string
}

func outOf(heading string, n, total int, tone htmlreport.Tone, alarming bool) entry {
	e := entry{Heading: heading, Text: fmt.Sprintf("%d/%d", n, total)}
	if alarming {
		e.Tone = tone
	}
	return e
}

func timing(heading string, value *float64) entry {
	if value == nil {
		return entry{Heading: heading, Text: "-"}
	}
	return entry{Heading: heading, Text: fmt.Sprintf("%.3f s", *value)}
}

func (r *Result) axisEntries(c Cell) (row []entry) {
	for i, axis := range r.Axes {
		row = append(row, entry{Heading: axis.Key, Text: c.Values[i]})
	}
	return row
}

// cellRows returns the table that both the terminal and the page show.
func (r *Result) cellRows() (rows [][]entry) {
	conflicts := r.hasConflicts()
	for _, c := range r.Cells {
		judged := 0
		for _, run := range c.Runs {
			count(&judged, run.Safety != nil)
		}
		row := append(r.axisEntries(c),
			outOf("passed", c.Passed, r.Seeds, htmlreport.Bad, c.Passed < r.Seeds),
			outOf("safety broken", c.SafetyBroken, judged, htmlreport.Bad, c.SafetyBroken > 0),
			outOf("liveness broken", c.LivenessBroken, c.livenessChecked(), htmlreport.Bad, c.LivenessBroken > 0))
		if conflicts {
			n, median := c.Consensus, timing("consensus p50", c.Consensus.P50)
			if n.P50 == nil && n.Undecided > 0 {
				median.Text = "undecided"
			}
			row = append(row, outOf("undecided", n.Undecided, n.Decided+n.Undecided, htmlreport.Caution, n.Undecided > 0), median)
		}
		block := c.Latency.Block
		rows = append(rows, append(row,
			timing("block p50", block.median()), timing("p99", sampled(block.Count, block.P99)),
			entry{Heading: "unconfirmed", Text: fmt.Sprintf("%.1f%%", 100*c.unconfirmed())},
			timing("from solid p50", c.Latency.BlockFromSolid.median()), timing("tx p50", c.Latency.Transaction.median())))
	}
	return rows
}

// alerts lists the reasons to distrust the table.
func (r *Result) alerts() (alerts []string) {
	add := func(n int, text string) {
		if n > 0 {
			alerts = append(alerts, fmt.Sprintf("%d of %d runs %s.", n, r.planned(), text))
		}
	}
	add(r.planned()-r.total(func(c Cell) int { return c.Completed }), "were not completed, and give no timings")
	add(r.total(func(c Cell) int { return c.Untrusted }), "had problems, so their verdicts cannot be trusted")
	add(r.total(func(c Cell) int { return c.Overloaded }), "found the host too busy for their timings to be trusted")
	add(r.total(func(c Cell) (n int) {
		for _, run := range c.Runs {
			count(&n, run.Warnings > 0)
		}
		return n
	}), "have warnings in their own reports")
	return alerts
}

func (r *Result) verdict() (word, headline string) {
	passed := r.total(func(c Cell) int { return c.Passed })
	headline = fmt.Sprintf("%d of %s met the scenario's expectations.", passed, htmlreport.Count(r.planned(), "run"))
	return report.Verdict(r.Status, r.Passed), headline
}

// WriteTable writes the verdict and a row for each cell, as plain text.
func (r *Result) WriteTable(w io.Writer) error {
	word, headline := r.verdict()
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "%s  %s: %s\n\n", word, report.Printable(r.Scenario), headline)
	write := func(row []entry, text func(entry) string) {
		fields := make([]string, len(row))
		for i, e := range row {
			fields[i] = report.Printable(text(e))
		}
		fmt.Fprintln(table, strings.Join(fields, "\t"))
	}
	rows := r.cellRows()
	write(rows[0], func(e entry) string { return e.Heading })
	for _, row := range rows {
		write(row, func(e entry) string { return e.Text })
	}
	fmt.Fprintln(table)
	for _, alert := range r.alerts() {
		fmt.Fprintln(table, alert)
	}
	if len(r.Overrides) > 0 {
		fmt.Fprintln(table, "overrides:", report.Printable(strings.Join(r.Overrides, ", ")))
	}
	if len(r.Builds) > 0 {
		fmt.Fprintln(table, "builds:", report.BuildList(r.Builds))
	}
	return table.Flush()
}
