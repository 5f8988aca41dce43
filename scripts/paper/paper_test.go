package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tanglenet/tanglenet/internal/orchestrator/plot"
	"github.com/tanglenet/tanglenet/internal/orchestrator/sweep"
)

func TestEveryExperimentIsValidAndDrawn(t *testing.T) {
	text, err := os.ReadFile(filepath.Join("..", "..", page))
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range experiments {
		if _, err := e.plan(t.Context()); err != nil {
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
	if err := write(page, before+"stale\n"+after); err != nil {
		t.Fatal(err)
	}
	e := experiment{"small", sweep.Spec{Scenario: "default", Sets: []string{"duration=2s"}, Vary: []string{"nodes.count=5"}, Seeds: 1}, confirmation("small", "Small", "Nodes")}
	if err := e.redraw(t.Context(), "out"); err != nil {
		t.Fatal(err)
	}
	data, _ := os.ReadFile(page)
	if text := string(data); !strings.HasPrefix(text, before+"![Small](figures/small.svg)") || !strings.HasSuffix(text, "--seeds 1\n```\n"+after) || !strings.Contains(text, "\n| 5 | 0.") {
		t.Errorf("the page is\n%s", text)
	}
	if _, err := os.Stat(filepath.Join(figuresDir, "small.svg")); err != nil {
		t.Error(err)
	}
}

func TestCrossing(t *testing.T) {
	curve := []plot.Point{{X: 1, Y: 0.2}, {X: 2, Y: 0.6}}
	if got := crossing(curve, 0.5) + ", " + crossing(curve, 0.7); got != "1.75 s, over 2.00 s" {
		t.Error(got)
	}
}
