package scenario

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

func TestWeights(t *testing.T) {
	same(t, parse(t, "nodes: {count: 3}").Weights(), []uint64{1, 1, 1})
	same(t, parse(t, "nodes: {weights: [0.1, 0.7, 0, 0.25]}").Weights(), []uint64{2, 14, 0, 5})
	for i, w := range parse(t, "nodes: {count: 3, zipf: 1}").Weights() {
		if want := 6.0 / 11 / float64(i+1); math.Abs(float64(w)/zipfTotal-want) > 1e-9 {
			t.Errorf("rank %d has %d, want a share of %v", i+1, w, want)
		}
	}
	same(t, parse(t, "nodes: {count: 2000, zipf: 10}").Weights()[1999], uint64(1))
}

func TestCuts(t *testing.T) {
	s := parse(t, "nodes: {count: 4}\nadversary: {strategy: x}\nprotocol: {srrs: true}\nbeacon: {members: 2}")
	hosts := s.Hosts()
	same(t, hosts, []string{"n1", "n2", "n3", "n4", "a1", "b1", "b2"})
	cuts := s.Cuts([][]string{{"n1", "n2", "b1"}, {"n2", "n3"}})
	for from, want := range []string{"n3 n4 a1", "n4 a1", "n1 n4 a1 b1", "n1 n2 n3 b1", "n1 n2 n3 b1", "n3 n4 a1", ""} {
		var cut []string
		for to, name := range hosts {
			if cuts(from, to) {
				cut = append(cut, name)
			}
		}
		same(t, strings.Join(cut, " "), want)
	}
}

func TestZonesStepsAndLinkChanges(t *testing.T) {
	s, err := Load("testdata/sample.yaml", nil)
	if err != nil {
		t.Fatal(err)
	}
	same(t, s.HostZones(), []int{1, 0, 1, 0})
	want := link.Condition{Delay: 45 * time.Millisecond, Jitter: 5 * time.Millisecond, Loss: 0.005}
	same(t, s.Baseline(0, 1), want)
	same(t, s.Baseline(1, 0).Delay, 40*time.Millisecond)
	same(t, len(s.Baselines()), 12)
	for _, c := range s.Baselines() {
		same(t, c.Condition, s.Baseline(c.From, c.To))
	}
	steps := s.Steps()
	same(t, []timeline.Action{steps[0].Action(), steps[1].Action(), steps[2].Action()}, []timeline.Action{timeline.Link, timeline.Partition, timeline.Kill})
	before := want
	before.Cut, want.Bandwidth = true, 1e7
	same(t, steps[0].Link.Apply(before), want)
}

func TestWarnings(t *testing.T) {
	const ring = "nodes: {count: 4}\ntopology: {kind: ring}\n"
	for text, want := range map[string]string{
		ring + "timeline: [{partition: [[n1, n2]]}]":                          "",
		ring + "timeline: [{partition: [[n1, n2, n3, n4]]}]":                  "cuts no link",
		ring + "timeline: [{partition: [[n1], [n3]]}]":                        "n2 has no path to n4",
		"nodes: {count: 1}\nzones: {names: [a, b], delays: [[0, 0], [0, 0]]}": "zone b has no nodes",
	} {
		got := strings.Join(parse(t, text).Warnings(), "\n")
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}
