// Command paper redraws the figures and tables of docs/paper.md in the
// simulator. Run it from the repository's root, with the names of some
// experiments or with none for all.
package main

import (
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

	"github.com/tanglenet/tanglenet/internal/orchestrator/htmlreport"
	"github.com/tanglenet/tanglenet/internal/orchestrator/launch"
	"github.com/tanglenet/tanglenet/internal/orchestrator/plot"
	"github.com/tanglenet/tanglenet/internal/orchestrator/report"
	"github.com/tanglenet/tanglenet/internal/orchestrator/sweep"
)

const (
	page       = "docs/paper.md"
	figuresDir = "docs/figures"
)

// experiment is one sweep, and what the page shows of it.
type experiment struct {
	// name marks its place in the page.
	name string
	spec sweep.Spec
	show func(outcome) ([]figure, table, error)
}

// outcome is a sweep that has passed, and its folder.
type outcome struct {
	*sweep.Result
	dir string
}

// figure becomes docs/figures/NAME.svg.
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
	if _, err := os.Stat(page); err != nil {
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

func (e experiment) plan(ctx context.Context) (*sweep.Plan, error) {
	e.spec.Runtime, e.spec.Jobs = launch.Sim, min(runtime.GOMAXPROCS(0), sweep.MaxJobs)
	return sweep.New(ctx, e.spec)
}

func (e experiment) redraw(ctx context.Context, dir string) error {
	p, err := e.plan(ctx)
	if err != nil {
		return err
	}
	told := time.Time{}
	result, err := p.Run(ctx, dir, func(now sweep.Progress) {
		if time.Since(told) >= 10*time.Second {
			told = time.Now()
			fmt.Fprintf(os.Stderr, "%s: %d of %d runs done\n", e.name, now.Done, now.Total)
		}
	})
	if err != nil {
		return err
	}
	if err := result.WriteTable(os.Stdout); err != nil {
		return err
	}
	if !result.Passed {
		return fmt.Errorf("not every run passed, so nothing was redrawn; see %s", filepath.Join(dir, report.PageFile))
	}
	figures, rows, err := e.show(outcome{result, dir})
	if err != nil {
		return err
	}
	var text strings.Builder
	for _, f := range figures {
		fmt.Fprintf(&text, "![%s](figures/%s.svg)\n\n", f.title, f.name)
		if err := write(filepath.Join(figuresDir, f.name+".svg"), string(f.svg)); err != nil {
			return err
		}
	}
	fmt.Fprintf(&text, "%s\n```sh\n%s\n```\n", rows.markdown(), htmlreport.Command(result.Command...))
	old, err := os.ReadFile(page)
	if err != nil {
		return err
	}
	before, after, err := e.place(string(old))
	if err != nil {
		return err
	}
	return write(page, before+text.String()+after)
}

// place returns the page around the experiment's own part.
func (e experiment) place(text string) (before, after string, err error) {
	begin, end := "<!-- make paper: "+e.name+" -->\n", "<!-- end -->"
	before, rest, begun := strings.Cut(text, begin)
	own, after, ended := strings.Cut(rest, end)
	if !begun || !ended || strings.Contains(own, "<!--") {
		return "", "", errors.New(page + " has no place for it; add the lines " + strings.TrimSpace(begin) + " and " + end)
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
	return report.WriteFile(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}
