package scenario

import (
	"errors"
	"flag"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tanglenet/tanglenet/chaos/scenarios"
	"github.com/tanglenet/tanglenet/internal/fuzztest"
)

// A fixed seed, which the command line can still override.
func init() { _ = flag.Set("rapid.seed", "1") }

func checkRoundTrip(t rapid.TB, s *Scenario) {
	back, err := Parse("other.yaml", s.YAML(), nil)
	if err != nil || !reflect.DeepEqual(back, s) {
		t.Fatalf("%s\nread back as %+v, %v", s.YAML(), back, err)
	}
}

func TestYAMLRoundTrips(t *testing.T) {
	text := rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{"null", "~", "<<", " a ", "1e3", "a: #b", "<script>alert(1)</script>"})).
		Filter(func(s string) bool { return textProblem(s, maxName-1, "") == "" })
	delay := rapid.Map(rapid.Int64Range(0, int64(maxDelay)), func(n int64) time.Duration { return time.Duration(n) })
	rapid.Check(t, func(t *rapid.T) {
		s := Default()
		s.Name, s.Description = text.Draw(t, "name")+"x", text.Draw(t, "description")
		s.Seed, s.Duration = rapid.Uint64().Draw(t, "seed"), maxDelay
		s.Nodes = Nodes{Count: rapid.IntRange(2, MaxNodes).Draw(t, "count"), Zipf: rapid.Float64Range(0, maxZipf).Draw(t, "zipf")}
		s.Links = Links{
			Delay: delay.Draw(t, "delay"), Loss: Loss(rapid.Float64Range(0, 1).Draw(t, "loss")),
			Bandwidth: Bandwidth(rapid.Int64Range(1e3, 1e12).Draw(t, "bandwidth")),
		}
		k := rapid.Uint64Range(2, maxDenominator-1).Draw(t, "k")
		s.Protocol.Threshold, s.Protocol.Rate = Fraction{k, k + 1}, rapid.Float64Range(minRate, MaxRate).Draw(t, "rate")
		if rapid.Bool().Draw(t, "optional") {
			s.Nodes = Nodes{Count: 3, Weights: weightsOf(1, 0, float64(k)/1000)}
			s.Topology.Kind, s.Topology.Edges = Listed, [][]string{{"n2", "n1"}, {"n2", "n3"}}
			s.Zones = &Zones{[]string{"null"}, map[string]NodeList{"null": {"a2"}}, [][]time.Duration{{delay.Draw(t, "zone")}}}
			s.Adversary = &Adversary{Plugin: "./A b", Weight: Fraction{1, k}, Nodes: 2, Options: map[string]string{"k": text.Draw(t, "option")}}
		}
		for _, st := range rapid.SliceOf(rapid.SampledFrom([]Step{
			{Partition: [][]string{{"n1"}, {"n2"}}}, {DoubleSpend: NodeList{"n1", "n2"}}, {Wipe: NodeList{"n2"}}, {Heal: HealAll},
			{Link: &LinkChange{From: Group{"n1"}, To: Group{"n2"}, Both: true, Delay: new(time.Duration(0)), Bandwidth: new(Bandwidth(0)), Cut: new(false)}},
		})).Draw(t, "steps") {
			st.At = delay.Draw(t, "at")
			s.Timeline = append(s.Timeline, st)
		}
		if err := s.Validate(); err != nil {
			t.Fatal(err)
		}
		checkRoundTrip(t, s)
	})
}

// FuzzParse holds that any input is either refused with an *Error, or is a
// scenario that can be derived from and written back.
func FuzzParse(f *testing.F) {
	formats := []string{"sample.yaml", "sample.json", "sample.toml"}
	for i, name := range formats {
		data, err := os.ReadFile("testdata/" + name)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(uint8(i), data, "timeline.0.at=3s")
	}
	f.Add(uint8(0), []byte("timeline: [&a {pause: n1}, {<<: *a, pause: a1}]\nadversary: {strategy: x, options: {k: v}}"), "nodes.count=3")
	f.Add(uint8(0), []byte("topology: {edges: [[n1, n2]]}\nnodes: {weights: [1, 2]}"), "nodes.zipf=1")
	f.Add(uint8(0), []byte("timeline: [{at: 1s, join: n2}, {at: 2s, rolling_restart: {every: 2s}}, {skew: {nodes: n1, by: -2s}}]"), "")
	for _, name := range shippedNames() {
		data, _ := scenarios.Files.ReadFile(name + ".yaml") // it was just listed
		f.Add(uint8(0), data, "")
	}
	f.Fuzz(func(t *testing.T, format uint8, data []byte, sets string) {
		var s *Scenario
		var err error
		// Most of the bound is for the largest graph.
		fuzztest.Bounded(t, 256<<20+2000*len(data), func() { s, err = Parse(formats[int(format)%len(formats)], data, strings.Fields(sets)) })
		if err != nil {
			if bad := (*Error)(nil); !errors.As(err, &bad) || len(bad.Problems) == 0 {
				t.Fatalf("untyped or empty error: %v", err)
			}
			return
		}
		if len(s.Weights()) != s.Nodes.Count || len(s.Baselines()) < 2*(s.Nodes.Count-1) {
			t.Fatalf("weights or links are missing from\n%s", s.YAML())
		}
		s.Warnings()
		checkRoundTrip(t, s)
	})
}
