// Command paper redraws the figures and tables of docs/reference/experiments.md
// in the simulator. Run it from the repository's root, with the
// names of some experiments or with none for all.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/atomicfile"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/htmlreport"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/plot"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/sweep"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

const (
	paperPage  = "docs/reference/experiments.md"
	figuresDir = "docs/reference/figures"
)

// experiment is one sweep, and what the page shows of it.
type experiment struct {
	// name marks its place in the page.
	name string
	// page is paperPage if empty.
	page string
	spec sweep.Spec
	// scenarios, if any, are each swept as the spec says, and share one table.
	scenarios []string
	show      func(outcome) ([]figure, table, error)
	// compose stands in for show if the experiment is more than its sweep. It returns the text.
	compose func(ctx context.Context, e experiment, dir string) (string, error)
}

// outcome is a sweep that has passed, and its folder.
type outcome struct {
	*sweep.Result
	dir string
}

// figure becomes docs/reference/figures/NAME.svg.
type figure struct {
	name, title string
	svg         plot.SVG
}

// table's first row holds the headings.
type table [][]string

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := redraw(ctx, os.Args[1:])
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "paper:", err)
		os.Exit(1)
	}
}

func redraw(ctx context.Context, wanted []string) error {
	var names []string
	for _, e := range experiments {
		names = append(names, e.name)
	}
	for _, name := range wanted {
		if !slices.Contains(names, name) {
			return fmt.Errorf("there is no experiment %q; use any of %s", name, strings.Join(names, ", "))
		}
	}
	if _, err := os.Stat(paperPage); err != nil {
		return fmt.Errorf("%w; run this from the repository's root", err)
	}
	runs := filepath.Join("runs", "paper-"+time.Now().Format("20060102-150405"))
	for _, e := range experiments {
		if len(wanted) > 0 && !slices.Contains(wanted, e.name) {
			continue
		}
		if err := e.redraw(ctx, filepath.Join(runs, e.name)); err != nil {
			return fmt.Errorf("%s: %w", e.name, err)
		}
	}
	return nil
}

func (e experiment) file() string { return cmp.Or(e.page, paperPage) }

func (e experiment) plans(ctx context.Context) (plans []*sweep.Plan, err error) {
	e.spec.Runtime, e.spec.Jobs = testnet.Sim, min(runtime.GOMAXPROCS(0), sweep.MaxJobs)
	if e.scenarios == nil {
		e.scenarios = []string{e.spec.Scenario}
	}
	for _, e.spec.Scenario = range e.scenarios {
		p, err := sweep.New(ctx, e.spec)
		if err != nil {
			return nil, err
		}
		plans = append(plans, p)
	}
	return plans, nil
}

func (e experiment) play(ctx context.Context, p *sweep.Plan, dir string) (outcome, error) {
	told := time.Time{}
	result, err := p.Run(ctx, dir, func(now sweep.Progress) {
		if time.Since(told) >= 10*time.Second {
			told = time.Now()
			fmt.Fprintf(os.Stderr, "%s: %d of %d runs of %s done\n", e.name, now.Done, now.Total, p.Name)
		}
	})
	if err == nil {
		err = result.WriteTable(os.Stdout)
	}
	if err == nil && !result.Passed {
		err = fmt.Errorf("not every run passed, so nothing was redrawn; see %s", filepath.Join(dir, report.PageFile))
	}
	return outcome{result, dir}, err
}

func (e experiment) redraw(ctx context.Context, dir string) error {
	if e.compose != nil {
		text, err := e.compose(ctx, e, dir)
		if err != nil {
			return err
		}
		return e.replace(text)
	}
	plans, err := e.plans(ctx)
	if err != nil {
		return err
	}
	var (
		figures []figure
		rows    table
		command []string
	)
	for _, p := range plans {
		o, err := e.play(ctx, p, filepath.Join(dir, p.Name))
		if err != nil {
			return err
		}
		drawn, more, err := e.show(o)
		if err != nil {
			return err
		}
		// Only the first table keeps its headings.
		figures, rows, command = append(figures, drawn...), append(rows, more[min(len(rows), 1):]...), o.Command
	}
	if len(plans) > 1 {
		command[slices.Index(command, plans[len(plans)-1].Scenario)] = "SCENARIO"
	}
	var text strings.Builder
	for _, f := range figures {
		fmt.Fprintf(&text, "![%s](figures/%s.svg)\n\n", f.title, f.name)
		if err := write(filepath.Join(figuresDir, f.name+".svg"), string(f.svg)); err != nil {
			return err
		}
	}
	fmt.Fprintf(&text, "%s\n```sh\n%s\n```\n", rows.markdown(), htmlreport.Command(command...))
	return e.replace(text.String())
}

func (e experiment) replace(text string) error {
	old, err := os.ReadFile(e.file())
	if err != nil {
		return err
	}
	before, after, err := e.place(string(old))
	if err != nil {
		return err
	}
	return write(e.file(), before+text+after)
}

// place returns the text of the page before and after the experiment's part.
func (e experiment) place(text string) (before, after string, err error) {
	begin, end := "<!-- make paper: "+e.name+" -->\n", "<!-- end -->"
	before, rest, begun := strings.Cut(text, begin)
	own, after, ended := strings.Cut(rest, end)
	if !begun || !ended || strings.Contains(own, "<!--") {
		return "", "", errors.New(e.file() + " has no place for it; add the lines " + strings.TrimSpace(begin) + " and " + end)
	}
	return before + begin, end + after, nil
}

func (t table) markdown() string {
	var b strings.Builder
	for i, row := range t {
		fmt.Fprintf(&b, "| %s |\n", strings.Join(row, " | "))
		if i == 0 {
			fmt.Fprintf(&b, "%s|\n", strings.Repeat("|---", len(row)))
		}
	}
	return b.String()
}

func write(path, text string) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}
