package htmlreport

import (
	"html"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/evidence"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/spacetime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

const someRows = "n1,block,00,1.000000,1.500000\nn2,block,00,1.000000,1.700000\nn1,transaction,00,2.000000,4.000000\n"

// inOrder checks that a page says these things, one after the other.
func inOrder(t *testing.T, page string, want ...string) {
	t.Helper()
	rest := strings.ReplaceAll(html.UnescapeString(page), "\u00a0", " ")
	for _, text := range want {
		var found bool
		if _, rest, found = strings.Cut(rest, text); !found {
			t.Fatalf("the page lacks %q, or has it too early", text)
		}
	}
}

func TestTheSafetyAttackIsTold(t *testing.T) {
	f := newFixture(t).attack()
	dir := f.save(someRows)
	f.check(evidence.Write(dir, f.result))
	page := f.page(dir)
	inOrder(t, page,
		"<strong>FAILED</strong>", "Safety was broken.", "n1 confirmed A at 2.50 s, and n3 confirmed B at 5.50 s",
		"How safety broke", "add up to 66.7% of all weight", "From 1.00 s to 7.00 s, links",
		"At 2.50 s, n1 counts 70% for A: n1 and n2 (30% of the weight), plus the adversary's a1 (40% of the weight).</li>",
		"By 5.50 s, the votes of the adversary's a1 (40% of the weight) have gone from A to B.</li>",
		"At 5.50 s, n3 counts 70% for B", "the votes of the adversary's a1 (40% of the weight) were counted once for each",
		"by n1 at 2.50 s", "n1, n2 and the adversary's a1 (70% of the weight)",
		"Counted on more than one side: the adversary's a1 (40% of the weight)",
		f.blocks[0].ID().String()+"  a1", "tanglenet verify .",
		"which breaks safety", "The network is split: n1 and n2 (30% of the weight) | n3 and n4 (30% of the weight).",
		"is issued by the adversary's a1", "n1 and n2 (30% of the weight) vote for A.",
		"n1 and n2 confirm A. n1, the first, knows of no rival spend, and has seen the votes of n1, n2 and the adversary's a1 (70% of the weight).",
		"The adversary's a1 (40% of the weight) changes sides, from A to B.",
		"n3 confirms B. n3 has seen the votes of n3, n4 and the adversary's a1 (70% of the weight).",
		"The timeline's partition and link faults are healed.", "threshold, 66.7%",
		"Latency over time", "network split", "Latency distribution", "<td>n4</td><td>15%</td>",
		"tanglenet run scenario.yaml --runtime sim")
	if f.page(dir) != page {
		t.Error("rebuilding changed the page")
	}
}

func TestLinksAndLongStepsAreShown(t *testing.T) {
	f := newFixture(t).attack()
	r := f.result
	r.Links = &result.Links{Conditions: []result.LinkCondition{
		{Delay: 0.05, Jitter: 0.01, Loss: 0.02, Achieved: result.Latency{Count: 7, Min: 0.041, P50: 0.0523}},
	}}
	r.InitialState.Absent = 1
	r.Timeline = append(r.Timeline,
		result.Step{Action: timeline.Join, Nodes: []string{"n4"}, Started: 1, After: &timeline.Summary{Partitioned: true}},
		result.Step{Action: timeline.NestedSpend, Detail: "n1 n2 depth=9", Started: 2, Nest: &result.Nest{Depth: 9, Reached: 4, Conflicts: 5}})
	r.Conflicts = append(r.Conflicts, result.Conflict{Spends: []digest.ID{{1}, {2}}, Moot: true})
	inOrder(t, f.page(f.save(someRows)), "Another 1 needed no winner.", "None has to win",
		"nodes down", "Started for the first time: n4.", "It reached depth 4, in 5 conflicts.",
		"<td>50 ms ± 10 ms with 2% loss</td><td>7</td><td>41 ms</td><td>52.3 ms</td>")
}

func TestAnExpectedBreakIsNotGreen(t *testing.T) {
	f := newFixture(t).attack()
	f.result.Safety.Expected = scenario.Broken
	inOrder(t, f.page(f.save("")), `verdict caution"><strong>PASSED`, "Safety was broken, as the scenario expects.")
}

func TestTextStaysTextAndNothingIsFetched(t *testing.T) {
	const markup = "<script>alert(1)</script>"
	f := newFixture(t).attack()
	r := f.result
	r.Scenario, r.Runtime, r.Nodes[0].Name, f.plan.Scenario.Description = markup, markup, "<script>", markup
	r.Conflicts[0].Names = []string{markup, `"><script>`}
	r.Timeline = append(r.Timeline, result.Step{Action: timeline.Link, Detail: markup, Nodes: []string{"n2", "n3"}, Started: 2})
	r.Warnings, r.Liveness.Examples = []string{markup}, []string{markup}
	r.Timeline = append(r.Timeline, result.Step{Action: markup, Detail: markup, Notes: []string{markup}, Started: 3})
	page := f.page(f.save(someRows))
	if !strings.Contains(page, "<h1>&lt;script&gt;alert(1)&lt;/script&gt;</h1>") {
		t.Error("the name is missing")
	}
	inOrder(t, page, `<figure class="spacetime">`)
	// The page's own scripts are the diagram's data and its slider.
	page = strings.Replace(strings.Replace(page, string(spacetime.Assets()), "", 1), `<script type="application/json">`, "", 1)
	if found := regexp.MustCompile(`<script|src=|url\([^#]|@import|href="[^#]`).FindString(page); found != "" {
		t.Errorf("the page holds %s", found)
	}
}

func TestMissingAndDamagedFilesAreNamed(t *testing.T) {
	f := newFixture(t).attack()
	dir := f.save(someRows + "n1,block,00,1.0")
	events := filepath.Join(dir, report.EventsFile)
	f.check(os.Truncate(events, 200))
	inOrder(t, f.page(dir), "confirmations.csv: line 5: the row is cut short", "stories may be incomplete", "Latency over time", "<svg")

	for _, name := range []string{report.EventsFile, report.ConfirmationsFile, report.ScenarioFile} {
		f.check(os.Remove(filepath.Join(dir, name)))
	}
	inOrder(t, f.page(dir), "by n3 at 5.50 s", "There is no diagram", "no readable events.jsonl.gz", "which breaks safety", "kept no confirmations.csv")
}

func TestVotesFollowThePapersCones(t *testing.T) {
	f := newFixture(t)
	fund := f.plan.Funds.DoubleSpends
	child := ledger.Sign(f.plan.Network.ID, 0, []ledger.Spend{{Output: ledger.OutputID{Transaction: f.y.ID()}, Key: fund.Key}}, f.y.Outputs)
	x, y := f.carry(1, 0, f.x), f.carry(2, 1, f.y)
	empty := f.approve(3, 2, x)
	// A transaction reference to a block without one votes for nothing.
	f.issue(4, tangle.Content{Issuer: 3, TransactionRefs: []digest.ID{empty}})
	f.approve(5, 3, x, y)                                                    // invalid
	f.issue(6, tangle.Content{Issuer: 2, Seq: 1, BlockRefs: []digest.ID{y}}) // older than its vote for x
	f.issue(7, tangle.Content{Issuer: 0, TransactionRefs: []digest.ID{f.carry(6.5, 3, child)}})
	f.approve(8, 0, f.plan.Network.GenesisBlock) // revokes nothing
	want := []vote{{1, 0, none, 0}, {2, 1, none, 1}, {3, 2, none, 0}, {6.5, 3, none, 1}, {7, 0, 0, 1}}
	if got := newCones(f.blocks).votes(f.result, f.blocks, []digest.ID{f.x.ID(), f.y.ID()}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestLatencyIsSlicedByIssueAndThroughputByConfirmation(t *testing.T) {
	f := newFixture(t)
	l := newLatencies(10)
	f.check(l.read(f.save(someRows)))
	medians, rates := l.overTime(l.blocks, 50), l.throughput(f.result)
	if p := medians[4]; p.X != 1.125 || math.Abs(p.Y-0.5) > 0.001 || !math.IsNaN(medians[8].Y) {
		t.Errorf("medians %v", medians)
	}
	// Two confirmations in a quarter of a second, over four nodes.
	if p := rates[12]; p.X != 1.5 || p.Y != 2 || rates[8].Y != 0 {
		t.Errorf("rates %v", rates)
	}
}

func TestTheCoinIsToldOnlyIfThereWasOne(t *testing.T) {
	f := newFixture(t).attack()
	if strings.Contains(f.page(f.save(someRows)), "coin") {
		t.Error("a run without a beacon has a coin")
	}
	f.result.Beacon = &result.Beacon{}
	inOrder(t, f.page(f.save(someRows)), "How safety broke", "The rule.", coinRule, "<h2>Conflicts</h2>", coinRule)
}

func TestOnlyTheWorstConflictsAreToldInFull(t *testing.T) {
	f := newFixture(t).attack()
	worst := f.result.Conflicts[0]
	f.result.Conflicts = nil
	for i := range 10 {
		id := digest.ID{byte(i)}
		f.result.Conflicts = append(f.result.Conflicts, result.Conflict{Spends: []digest.ID{id, {99}}, Winner: &id, ConsensusSeconds: new(float64(10 - i))})
	}
	f.result.Conflicts = append(f.result.Conflicts, worst)
	inOrder(t, f.page(f.save("")), "1 of 11 broke safety", "10 had a winner", "Conflict 5</h3>", "Conflict 11</h3>", "These are the others", "<td>6</td>", "<td>10</td>")
}

func TestAShellReadsACommandBack(t *testing.T) {
	words := []string{"%s\n", "plain", "a b", "it's", "$HOME", "x=[1,2]", "*", "", "~", "<b>"}
	out, err := exec.Command("sh", "-c", "printf "+Command(words...)).Output()
	if want := strings.Join(words[1:], "\n") + "\n"; err != nil || string(out) != want {
		t.Errorf("got %q, %v; want %q", out, err, want)
	}
}
