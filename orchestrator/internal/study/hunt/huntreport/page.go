package huntreport

import (
	"context"
	_ "embed"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/htmlreport"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/plot"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

//go:embed page.html
var pageHTML string

var pageTemplate = htmlreport.NewTemplate(pageHTML)

// body is the data of page.html.
type body struct {
	*Result
	AttackFile string
	// AttackRun is the path of the attack's run, if the folder has one.
	AttackRun string
	// Breach explains an attack on safety, and Story one on liveness.
	Breach          *htmlreport.Breach
	Story           *htmlreport.Story
	Miss            string
	Costs, OverRuns []plot.SVG
	Searched        [][2]string
}

// page returns as much of the page as it can, even with an error.
func (r *Result) page(ctx context.Context, dir string) (page htmlreport.Page, err error) {
	s := r.Search
	b := &body{Result: r, Costs: r.costCharts(), OverRuns: r.progressCharts(), Searched: r.searched()}
	page = htmlreport.Page{
		Kind: "hunt", Title: fmt.Sprintf("Hunt for an attack on the %s of %s", s.Goal, s.Scenario), Overrides: s.Overrides,
		Facts:   []string{"sim", fmt.Sprintf("%d honest nodes", s.Nodes), "rule " + s.Confirmation, fmt.Sprintf("seed %d", s.Seed), htmlreport.Count(r.Runs, "run")},
		Verdict: r.verdict(), Headline: r.headline(), Tone: htmlreport.Caution, Cards: r.cards(), Alerts: r.caveats(),
		Command: htmlreport.Command(r.Command...), CommandNote: "Run it from the folder in which the hunt was started. ",
		Builds: r.Builds, Body: b,
	}
	if s.Budget > 0 {
		page.CommandNote += "This hunt had a time limit, so another machine may get further, or less far."
	} else {
		page.CommandNote += "The same version of Tanglenet makes the same runs, on any number of cores."
	}
	if r.Status == result.Running {
		page.Alerts = append(page.Alerts, "The hunt was killed, or is still under way. This is what it last saved.")
	}
	if r.Error != "" {
		page.Alerts = append(page.Alerts, r.Error)
	}
	if !r.Found {
		if r.NearestMiss != nil {
			b.Miss = r.nearestMiss()
		}
		return page, nil
	}

	page.Tone, b.AttackFile = htmlreport.Bad, string(r.attackFile())
	runDir := filepath.Join(dir, AttackRun)
	switch run, unread := report.Read(runDir); {
	case unread != nil || run.Status != result.Completed:
		page.Alerts = append(page.Alerts, "The attack's run is missing, and so is its story. Run tanglenet report on the hunt's folder to add them.")
	case !r.brokenIn(run):
		b.AttackRun, page.Alerts = AttackRun, append(page.Alerts, "The attack worked in the search, but not when it was played for this report.")
	case s.Goal == hunt.Liveness:
		b.AttackRun = AttackRun
		b.Story, err = htmlreport.ReadStory(runDir)
	default:
		b.AttackRun = AttackRun
		b.Breach, err = testnet.Breach(ctx, runDir)
	}
	return page, err
}

func (r *Result) cards() []htmlreport.Card {
	search := htmlreport.Card{Label: "Searched", Value: htmlreport.Count(r.Runs, "run"), Detail: "With " + r.Search.powers() + ".", Anchor: "searched"}
	a := r.Attack
	if a == nil && r.NearestMiss == nil {
		return []htmlreport.Card{search}
	} else if a == nil {
		miss := htmlreport.Card{Label: "Nearest miss", Value: nearness(r.Closest) + " of 1", Tone: htmlreport.Caution, Anchor: "miss"}
		miss.Detail = fmt.Sprintf("In run %d, %s.", r.NearestMiss.Number, r.missed())
		return []htmlreport.Card{miss, search}
	}
	works := htmlreport.Card{Label: "Works on other seeds", Value: "Not tried", Tone: htmlreport.Caution, Detail: "The hunt ended before that."}
	if a.Trials > 0 {
		works.Value, works.Tone, works.Detail = fmt.Sprintf("%d of %d", a.Successes, a.Trials), htmlreport.Bad, "In the simulator, on seeds that the search never used."
	}
	return []htmlreport.Card{
		{Label: "Weight", Value: percent(a.Weight), Tone: htmlreport.Bad, Detail: "The adversary's share of the total.", Anchor: "attack"},
		{Label: "Outage", Value: seconds(a.Outage), Tone: htmlreport.Bad, Detail: "In a timeline of " + htmlreport.Count(a.Steps, "step") + ".", Anchor: "attack"},
		works, search,
	}
}

// searched returns the rows of the table of what was searched.
func (r *Result) searched() [][2]string {
	s := r.Search
	goal := "safety: honest nodes confirm two spends of one output"
	if s.Goal == hunt.Liveness {
		goal = fmt.Sprintf("liveness: a conflict stays open for %s, while other transfers confirm", seconds(s.Hold))
	}
	if s.Minimise != "" {
		goal += ", with the least " + measureNames[s.Minimise]
	}
	unused := "other networks and settings, packet loss, clock skew, loss of stored data, and faults of the beacon"
	for _, power := range hunt.Powers {
		if !slices.Contains(s.Powers, power) {
			unused = "the power " + string(power) + ", " + unused
		}
	}
	broken := 0
	for _, run := range r.History {
		if run.Broken {
			broken++
		}
	}
	return [][2]string{
		{"Goal", goal}, {"Network", s.network()}, {"Powers", s.powers()}, {"Search", r.effort()},
		{"Runs", fmt.Sprintf("%d broke %s, and they reached %s in all", broken, s.Goal, htmlreport.Count(r.States, "different state"))},
		{"Forecast", "a quick estimate of an attack's outcome, which only chooses what to play"},
		{"Not searched", unused},
	}
}
