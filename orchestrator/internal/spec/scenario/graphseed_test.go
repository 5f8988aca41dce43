package scenario

import (
	"slices"
	"testing"
)

func TestTopologySeedKeepsTheGraphUnderOtherSeeds(t *testing.T) {
	load := func(sets ...string) *Scenario {
		s, err := Load("default", sets)
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	want := load("seed=0").Edges()
	if slices.Equal(load("seed=5").Edges(), want) {
		t.Fatal("the seeds 0 and 5 draw the same graph, so the test shows nothing")
	}
	if got := load("seed=5", "topology.seed=0").Edges(); !slices.Equal(got, want) {
		t.Errorf("the graph is %v, want %v", got, want)
	}
}
