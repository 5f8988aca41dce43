package htmlreport

import (
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/textfile"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/plot"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

//go:embed run.html
var runHTML string

var runTemplate = NewTemplate(runHTML)

// maxRows limits each table that grows with the scenario, except the table of nodes.
const maxRows = 200

// runBody is the data of run.html.
type runBody struct {
	Result *result.Result
	Breach *Breach

	OverTime, Throughput, Distribution plot.SVG
	NoCharts                           string
	Steps                              []line
	Latencies                          []latencyRow

	Ledgers string
	Nodes   []nodeRow

	Stories, Untold []*story
	UntoldNote      string
	Violations      []violation
	ViolationsNote  string
	Failures        []failure
}

type latencyRow struct {
	Name string
	result.Latency
}

type nodeRow struct {
	result.Node
	Share                 float64
	StateTone, LedgerTone Tone
}

// WriteRun makes a run's report.html from the other files of its folder. Only
// result.json is needed. If another file is missing or damaged, the page says what is left out.
func WriteRun(dir string, play Playback) error {
	r, err := report.Read(dir)
	if err != nil {
		return err
	}
	page := verdictPage(r)
	lacks := func(what string, err error) {
		if bad, ok := errors.AsType[*fs.PathError](err); ok {
			err = bad.Err
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			page.Alerts = append(page.Alerts, fmt.Sprintf("%s may be incomplete: %v", what, err))
		}
	}
	yaml, err := textfile.Read(filepath.Join(dir, report.ScenarioFile), scenario.MaxFileSize)
	lacks("The scenario", err)
	page.Scenario = string(yaml)
	table, strategy := honestNodes(r), ""
	if s, err := scenario.Parse(report.ScenarioFile, yaml, nil); err == nil {
		page.Description, page.Facts = s.Description, append(page.Facts, scenarioFacts(s)...)
		if s.Adversary != nil {
			strategy = s.Adversary.Strategy
			page.repeatWithPlugin(dir, r.Runtime, s.Adversary.Plugin)
		}
		if p, err := plan.New(s); err == nil {
			table.addNetwork(p.Network.Definition)
		}
	}

	body := &runBody{Result: r, Latencies: []latencyRow{
		{"Block, from its issue", r.Latency.Block},
		{"Block, from when the node had it and all its ancestors", r.Latency.BlockFromSolid},
		{"Transaction, from its submission", r.Latency.Transaction},
	}}
	lacks("The latency charts", body.drawLatency(dir))
	lacks("The conflicts' stories", body.tellConflicts(dir, table, play))
	if body.Breach != nil && strategy == safetySplit {
		body.Breach.Plan = splitPlan
	}
	lacks("The evidence", body.listViolations(dir, table))
	if body.Breach != nil {
		page.Cards[0].Anchor = "breach"
	} else if len(body.Violations) > 0 {
		body.ViolationsNote += " There is no diagram, because that needs " + report.EventsFile + " or a playback. tanglenet report tries the playback."
	}
	body.Steps, body.Failures = stepLines(r.Timeline, table), failures(r)
	body.listNodes(table)
	page.Body = body
	return runTemplate.Write(dir, page)
}

// repeatWithPlugin adjusts the command if there is a plugin. The scenario then works only
// on this machine anyway, so the command gives its whole path, and works from any folder.
func (page *Page) repeatWithPlugin(dir, runtime, plugin string) {
	file, err := filepath.Abs(filepath.Join(dir, report.ScenarioFile))
	if plugin == "" || err != nil {
		return
	}
	where := "Run it in any folder. It needs the plugin " + plugin + "."
	if !filepath.IsAbs(plugin) {
		where = "Run it in the folder where this run was started, from which the plugin is " + plugin + "."
	}
	page.Command = Command("tanglenet", "run", file, "--runtime", runtime)
	page.CommandNote = where + strings.TrimPrefix(page.CommandNote, inThisFolder)
}

func (b *runBody) listNodes(table *nodeTable) {
	holders, running := map[digest.ID]int{}, 0
	var common digest.ID
	for _, n := range b.Result.Nodes {
		if n.State == result.NodeRunning {
			running++
			if holders[n.LedgerDigest]++; holders[n.LedgerDigest] > holders[common] {
				common = n.LedgerDigest
			}
		}
	}
	switch len(holders) {
	case 0:
		b.Ledgers = "No node was running at the end."
	case 1:
		b.Ledgers = fmt.Sprintf("The same transactions are confirmed on every running node (%d of %d).", running, len(b.Result.Nodes))
	default:
		b.Ledgers = fmt.Sprintf("The %d running nodes ended with %d different ledgers. Those that differ from the commonest are marked.", running, len(holders))
	}
	for i, n := range b.Result.Nodes {
		row := nodeRow{Node: n, Share: table.share(i)}
		if n.State == result.NodeCrashed {
			row.StateTone = Bad
		} else if n.State != result.NodeRunning {
			row.StateTone = Caution
		}
		if running > 0 && n.LedgerDigest != common {
			row.LedgerTone = Caution
		}
		b.Nodes = append(b.Nodes, row)
	}
}
