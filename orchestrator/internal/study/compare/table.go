package compare

import (
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/htmlreport"
)

// WriteTable writes the verdict, the rows and the notes as plain text. Of several
// cells it shows each one's first row, and those that are not OK.
func (r *Result) WriteTable(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "%s\n\n", report.Printable(r.headline()))
	column := func(text string) string {
		if r.Cells[0].Label == "" {
			return ""
		}
		return report.Printable(text) + "\t"
	}
	fmt.Fprintf(table, "%sfigure\tA\tB\tchange\tnoise\tverdict\n", column("cell"))
	for _, cell := range r.Cells {
		label := cell.Label
		for i, row := range cell.Rows {
			if i == 0 || len(r.Cells) == 1 || row.Verdict != OK {
				fmt.Fprintf(table, "%s%s\n", column(label), row.text())
				label = ""
			}
		}
	}
	fmt.Fprintf(table, "\nThe noise is from %s. The tolerance is %.4g%%, on top of it.\n", r.Cells[0].source(), 100*r.Tolerance)
	if len(r.Cells) > 1 {
		fmt.Fprintln(table, "The figures that are not shown are ok, and --json has them.")
	}
	if r.count(Unclear) > 0 {
		fmt.Fprintln(table, "Sweeps with more seeds can settle what is unclear.")
	}
	for _, note := range append(r.buildLines(), r.Notes...) {
		fmt.Fprintln(table, report.Printable(note))
	}
	return table.Flush()
}

func (r *Result) headline() string {
	switch unclear := r.count(Unclear); {
	case r.Regression:
		return fmt.Sprintf("REGRESSION  %s is worse than %s in %s.", r.B, r.A, htmlreport.Count(r.count(Worse), "figure"))
	case unclear > 0:
		return fmt.Sprintf("UNCLEAR  %s looks worse than %s in %s, but that may be noise.", r.B, r.A, htmlreport.Count(unclear, "figure"))
	}
	return fmt.Sprintf("OK  %s shows no regression against %s.", r.B, r.A)
}

func (c Cell) source() string {
	switch c.Method {
	case PairedSeeds:
		return fmt.Sprintf("%d seeds, compared one by one", c.RunsA)
	case UnpairedSeeds:
		return fmt.Sprintf("%d seeds of A and %d of B", c.RunsA, c.RunsB)
	}
	return "slices of each run's time"
}

func (row Row) text() string {
	show := func(format string, scale float64, value *float64) string {
		if value == nil {
			return "-"
		}
		return fmt.Sprintf(format, scale**value)
	}
	format, scale, change := "%.3f s", 1.0, "%+.1f%%"
	if row.Figure == unconfirmed || row.Figure == failed {
		format, scale, change = "%.1f%%", 100, "%+.1f points"
	}
	return fmt.Sprintf("%s %s\t%s\t%s\t%s\t%s\t%s", row.Item, row.Figure, show(format, scale, row.A), show(format, scale, row.B),
		show(change, 100, row.Change), show("%.1f%%", 100, row.Noise), row.Verdict)
}
