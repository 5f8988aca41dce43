package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/report/plot"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/sweep"
)

func TestEveryExperimentIsValidAndDrawn(t *testing.T) {
	for _, e := range experiments {
		text, err := os.ReadFile(filepath.Join("..", "..", "..", e.file()))
		if err != nil {
			t.Fatal(err)
		}
		if _, err := e.plans(t.Context()); err != nil {
			t.Errorf("%s: %v", e.name, err)
		}
		before, after, err := e.place(string(text))
		if err != nil || len(before)+len(after) == len(text) {
			t.Errorf("%s is not in the page: %v", e.name, err)
		}
	}
}

func TestRedrawingReplacesOnlyItsOwnPart(t *testing.T) {
	t.Chdir(t.TempDir())
	const before, after = "a\n<!-- make paper: small -->\n", "<!-- end -->\nb\n"
	if err := os.MkdirAll(figuresDir, 0o755); err != nil {
		t.Fatal(err)
	}
	if err := write(paperPage, before+"stale\n"+after); err != nil {
		t.Fatal(err)
	}
	e := experiment{name: "small", spec: sweep.Spec{Scenario: "default", Sets: []string{"duration=2s"}, Vary: []string{"nodes.count=5"}, Seeds: 1}, show: confirmation("small", "Small", "Nodes")}
	if err := e.redraw(t.Context(), "out"); err != nil {
		t.Fatal(err)
	}
	data, _ := os.ReadFile(paperPage)
	if text := string(data); !strings.HasPrefix(text, before+"![Small](figures/small.svg)") || !strings.HasSuffix(text, "--seeds 1\n```\n"+after) || !strings.Contains(text, "\n| 5 | 0.") {
		t.Errorf("the page is\n%s", text)
	}
	if _, err := os.Stat(filepath.Join(figuresDir, "small.svg")); err != nil {
		t.Error(err)
	}
}

func TestFloor(t *testing.T) {
	// On a line of three, any two confirm. A transaction is confirmed after one hop
	// at a neighbour of its node, and after two at that node and at the far end.
	s, err := scenario.Parse("line.yaml", []byte("{nodes: {count: 3}, topology: {kind: line}, links: {delay: 1s}}"), nil)
	require.NoError(t, err)
	times, err := floors(s)
	require.NoError(t, err)
	require.Equal(t, []float64{2, 1, 2, 1, 2, 1, 2, 1, 2}, times)
}

func TestScenariosShareOneTable(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, write("page.md", "<!-- make paper: both -->\n<!-- end -->"))
	e := experiment{
		name: "both", page: "page.md", show: attacks, scenarios: []string{"silent", "lazy-tips"},
		spec: sweep.Spec{Sets: []string{"duration=1s", "protocol.rate=20"}, Vary: []string{bothIssuances, bothSRRS}, Seeds: 1},
	}
	require.NoError(t, e.redraw(t.Context(), "out"))
	text, err := os.ReadFile("page.md")
	require.NoError(t, err)
	require.Regexp(t, "(?s)^[^|]*. Scenario [^`]*`silent` [^`]*`lazy-tips` [^`]*```sh\ntanglenet sweep SCENARIO ", string(text))
	require.Equal(t, 1, strings.Count(string(text), "| Scenario |"))
}

func TestCrossing(t *testing.T) {
	curve := []plot.Point{{X: 1, Y: 0.2}, {X: 2, Y: 0.6}}
	if got := crossing(curve, 0.5) + ", " + crossing(curve, 0.7); got != "1.75 s, over 2.00 s" {
		t.Error(got)
	}
}

func TestRulesStandSideBySide(t *testing.T) {
	if testing.Short() {
		t.Skip("it hunts")
	}
	t.Chdir(t.TempDir())
	e := compareRules(rulesScale{nodes: 10, duration: "2s", races: 2, safetyRuns: 1, livenessRuns: 1})
	text, err := e.compose(t.Context(), e, "out")
	require.NoError(t, err)
	rows := strings.Split(strings.Split(text, "\n\n")[0], "\n")
	require.Len(t, rows, 12)
	require.Equal(t, "|  | `approval` | `margin` | `certified` |", rows[0])
	for _, row := range rows[2:] {
		require.Regexp(t, `^\| [^|]+( \| [^|]*\d[^|]*){3} \|$`, row)
	}
	require.Regexp(t, `forked .* 0 of 2 \|$`, rows[8])
}
