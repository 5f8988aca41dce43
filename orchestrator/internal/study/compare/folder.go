package compare

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/sweep"
)

// side is one of the two folders. A single run's folder has one group with one run.
type side struct {
	dir    string
	sweep  bool
	axes   []string // sorted
	groups []*group
}

// group is the runs of one experiment.
type group struct {
	label    string
	scenario *scenario.Scenario
	settings settings
	runs     []run
	// builds has all that took part in the runs, and nodeBuilds those that the nodes ran.
	builds, nodeBuilds []result.Build
}

// run is what a comparison needs of a result.
type run struct {
	dir      string
	seed     uint64
	duration float64
	passed   bool
	// overload says why the run's timings are unreliable. It is empty if they are sound.
	overload string
	items    [len(kinds)]items
}

var kinds = [...]result.Kind{result.Block, result.Transaction}

// items summarises a run's blocks or its transactions.
type items struct {
	latency        result.Latency
	missing, total int
}

func open(ctx context.Context, dir string) (*side, error) {
	const fix = "name the folder that a run or a sweep printed"
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("%s is not a folder; %s", dir, fix)
	}
	res, err := sweep.Read(dir)
	if err == nil {
		return openSweep(ctx, dir, res)
	} else if !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	g := &group{}
	if err := g.add(dir); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s holds no result; %s", dir, fix)
	} else if err != nil {
		return nil, err
	}
	return &side{dir: dir, groups: []*group{g}}, nil
}

func openSweep(ctx context.Context, dir string, res *sweep.Result) (*side, error) {
	if res.Status != result.Completed {
		return nil, fmt.Errorf("the sweep in %s is incomplete (%.20q); run it again", dir, res.Status)
	}
	s := &side{dir: dir, sweep: true}
	for _, axis := range res.Axes {
		s.axes = append(s.axes, axis.Key)
	}
	for _, cell := range res.Cells {
		if len(cell.Runs) < 2 {
			return nil, fmt.Errorf("the sweep in %s has a single seed, which shows no noise; run it again with --seeds 5", dir)
		}
		var label []string
		for i, key := range s.axes {
			label = append(label, key+"="+cell.Values[i])
		}
		g := &group{label: strings.Join(label, " ")}
		for _, r := range cell.Runs {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if !filepath.IsLocal(r.Folder) {
				return nil, fmt.Errorf("the sweep in %s is damaged: %.80q is not a folder inside it; run it again", dir, r.Folder)
			}
			if err := g.add(filepath.Join(dir, r.Folder)); errors.Is(err, fs.ErrNotExist) {
				return nil, fmt.Errorf("%w; keep a sweep's folder whole, with its runs", err)
			} else if err != nil {
				return nil, err
			}
		}
		// Varied plugins may share a file name, so they go by the paths as they were written.
		if i := slices.Index(s.axes, pluginKey); i >= 0 {
			g.settings[pluginKey] = cell.Values[i]
		}
		s.groups = append(s.groups, g)
	}
	slices.Sort(s.axes)
	return s, nil
}

// add reads a run's folder. The group takes its settings from its first run.
func (g *group) add(dir string) error {
	r, err := report.Read(dir)
	switch {
	case err != nil:
		return err
	case r.Status != result.Completed:
		return fmt.Errorf("the run in %s is incomplete (%.20q); run it again", dir, r.Status)
	case len(r.Problems) > 0:
		return fmt.Errorf("the run in %s has a problem (%.40q), so its samples cannot be trusted; see its %s", dir, r.Problems[0].Kind, report.PageFile)
	}
	if g.scenario == nil {
		if g.scenario, err = scenario.Load(filepath.Join(dir, report.ScenarioFile), nil); err != nil {
			return err
		}
		if g.settings, err = settingsOf(g.scenario, r); err != nil {
			return err
		}
	}
	// A transfer that was refused, unanswered or never sent gives no sample either.
	offered := r.Transactions.Submitted + r.Transactions.Skipped
	this := run{dir: dir, seed: r.Seed, duration: r.Duration, passed: r.Passed, items: [...]items{
		{r.Latency.Block, r.Blocks.Unconfirmed, r.Blocks.Issued},
		{r.Latency.Transaction, offered - r.Transactions.Confirmed - r.Transactions.Rejected, offered},
	}}
	for _, it := range this.items {
		if it.missing < 0 || it.missing > it.total || it.latency.P50 < 0 || it.latency.P99 < 0 || it.latency.P99 > report.MaxSeconds {
			return fmt.Errorf("%s is damaged: its figures do not add up; run it again", filepath.Join(dir, report.ResultFile))
		}
	}
	if r.Overloaded {
		this.overload = append(r.Overload, "no reason given")[0]
	}
	g.runs = append(g.runs, this)
	g.builds, g.nodeBuilds = result.MergeBuilds(g.builds, r.Builds), result.MergeBuilds(g.nodeBuilds, r.NodeBuilds())
	return nil
}

// failed is the share of the runs that did not meet their expectations.
func (g *group) failed() float64 {
	n := 0
	for _, r := range g.runs {
		if !r.passed {
			n++
		}
	}
	return float64(n) / float64(len(g.runs))
}
