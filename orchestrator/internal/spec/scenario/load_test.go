package scenario

import (
	"os"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/topology"
)

func parse(t *testing.T, text string, sets ...string) *Scenario {
	t.Helper()
	s, err := Parse("default.yaml", []byte(text), sets)
	if err != nil {
		t.Fatalf("%s %q: %v", text, sets, err)
	}
	return s
}

func same(t *testing.T, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestFormatsAgree(t *testing.T) {
	const ms = time.Millisecond
	want := Default()
	want.Name, want.Seed, want.Duration = "Café split", 7, 30*time.Second
	want.Nodes = Nodes{Count: 4, Weights: weightsOf(3, 1.5, 0.5, 0)}
	want.Topology.Kind = Complete
	want.Links.Jitter, want.Links.Loss = 5*ms, 0.005
	want.Zones = &Zones{[]string{"eu", "us"}, map[string]NodeList{"us": {"n1"}}, [][]time.Duration{{5 * ms, 40 * ms}, {45 * ms, 6 * ms}}}
	want.Protocol.Threshold, want.Protocol.Rate = Fraction{67, 100}, 1000
	want.Timeline = []Step{
		{At: 10 * time.Second, Partition: [][]string{{"n1", "n2"}, {"n3", "n4"}}},
		{At: 5 * time.Second, Link: &LinkChange{From: Group{"n1"}, To: Group{"n2"}, Bandwidth: new(Bandwidth(1e7)), Cut: new(false)}},
		{At: 10 * time.Second, Kill: NodeList{"n3"}},
	}
	want.Expect.Liveness = Any
	for _, path := range []string{"testdata/sample.yaml", "testdata/sample.json", "testdata/sample.toml"} {
		got, err := Load(path, nil)
		same(t, err, nil)
		same(t, got, want)

		data, err := os.ReadFile(path)
		same(t, err, nil)
		got, err = Parse("no-extension", []byte("\ufeff"+strings.ReplaceAll(string(data), "\n", "\r\n")), nil)
		same(t, err, nil)
		same(t, got, want)
	}
}

func TestSpellingsReadAlike(t *testing.T) {
	same(t, parse(t, "{}"), Default())
	for a, b := range map[string]string{
		"TOPOLOGY: {Kind: RING}\nTimeline: [{AT: 1S, Kill: N3}]": "topology: {kind: ring}\ntimeline: [{at: 1s, kill: [n3]}]",
		"links: {delay: 0.1 s, jitter: 0, loss: 5 %}":            "links: {delay: 100ms, loss: 5%}",
		"links: {bandwidth: 1.5 Mbit/s}":                         "links: {bandwidth: 1500kbit}",
		"protocol: {threshold: 75%, srrs: Yes}":                  "protocol: {threshold: 6 / 8, srrs: true}",
		"nodes: {count: '010'}\ntimeline:\nadversary:\n---\n":    "nodes: {count: 10}",
		"timeline: [&a {at: 1s, restart: n1}, {<<: *a, at: 2s}]": "timeline: [{at: 1s, restart: n1}, {at: 2s, restart: n1}]",
		"beacon: {members: 7}":                                   "beacon: {members: 7, threshold: 5}",
		"adversary: {strategy: silent}":                          "adversary: {strategy: Silent, weight: 0, nodes: 1}",
	} {
		same(t, parse(t, a), parse(t, b))
	}
}

func TestOverrides(t *testing.T) {
	const zones = "zones: {names: [a], delays: [[1ms]]}"
	for _, c := range []struct{ file, sets, want string }{
		{"{}", "Nodes.Count=3;links.delay=1s;links.delay=2s", "nodes: {count: 3}\nlinks: {delay: 2s}"},
		{"{}", "name=a: #<script>", "name: 'a: #<script>'"},
		{"nodes: {weights: [3, 1]}", "nodes.count=5", "nodes: {count: 5}"},
		{"nodes: {weights: [3, 1]}", "nodes.zipf=1", "nodes: {count: 2, zipf: 1}"},
		{"nodes: {count: 9, zipf: 1}", "nodes.weights=[2, 1]", "nodes: {weights: [2, 1]}"},
		{"nodes: {weights: [3, 1]}", "nodes.weights.1=2", "nodes: {weights: [3, 2]}"},
		{"topology: {edges: [[n1, n2]]}", "topology.kind=ring", "topology: {kind: ring}"},
		{"protocol: {srrs: false}", "protocol.confirmation=Certified", "protocol: {confirmation: certified, srrs: true}"},
		{string(Default().YAML()), "name=test;protocol.confirmation=certified", "name: test\nprotocol: {confirmation: CERTIFIED}"},
		{"protocol: {srrs: true}", "protocol.confirmation=certified;protocol.confirmation=Approval", "protocol: {srrs: true}"},
		{"protocol: {srrs: false}", "protocol.confirmation=margin", "protocol: {confirmation: margin}"},
		{zones, "links.delay=9ms", "links: {delay: 9ms}"},
		{zones, "zones=null", "{}"},
		{"adversary: {strategy: x}", "adversary.plugin=./P", "adversary: {plugin: ./P}"},
		{"timeline: [&a {at: 1s, heal: all}, *a]", "timeline[0].at=2s", "timeline: [{at: 2s, heal: all}, {at: 1s, heal: all}]"},
		{"{}", "timeline.0={at: 1s, kill: n1}", "timeline: [{at: 1s, kill: n1}]"},
	} {
		same(t, parse(t, c.file, strings.Split(c.sets, ";")...), parse(t, c.want))
	}
}

func TestCertifiedRefusesToGoWithoutSRRS(t *testing.T) {
	const rule, off = "protocol.confirmation=certified", "protocol.srrs=false"
	for file, sets := range map[string][]string{
		"protocol: {confirmation: certified, srrs: false}": nil,
		"protocol: {confirmation: certified}":              {off},
		"{}":                                               {rule, off},
		"protocol: {srrs: false}":                          {off, rule},
	} {
		if _, err := Parse("test.yaml", []byte(file), sets); err == nil || !strings.Contains(err.Error(), "so it needs SRRS") {
			t.Errorf("%s with %v: %v", file, sets, err)
		}
	}
}

func TestShippedScenariosLoadWithoutWarnings(t *testing.T) {
	if len(Shipped()) < 7 {
		t.Fatalf("only %v are shipped", Shipped())
	}
	for _, shipped := range Shipped() {
		s, err := Load(strings.ToUpper(shipped.Name), nil)
		if err != nil {
			t.Fatal(err)
		}
		if s.Name != shipped.Name || shipped.Description == "" || len(s.Warnings()) > 0 {
			t.Errorf("%+v: name %q, warnings %q", shipped, s.Name, s.Warnings())
		}
	}
}

func TestLinkStepHasItsEdgeUnderEverySeed(t *testing.T) {
	for seed := range 50 {
		s, err := Load("split-and-heal", []string{"seed=" + strconv.Itoa(seed)})
		if err != nil || !topology.Has(s.Edges(), 0, 1) {
			t.Fatalf("seed %d has no edge n1-n2: %v", seed, err)
		}
	}
}

func TestFileBeatsShippedNameButFolderDoesNot(t *testing.T) {
	t.Chdir(t.TempDir())
	same(t, os.WriteFile("default", []byte("seed: 9"), 0o600), nil)
	same(t, os.Mkdir("worldwide", 0o700), nil)
	for name, seed := range map[string]uint64{"default": 9, "worldwide": 1} {
		if s, err := Load(name, nil); err != nil || s.Seed != seed {
			t.Errorf("%s: %+v, %v", name, s, err)
		}
	}
	for name, want := range map[string]string{"split-and-heel": `"split-and-heal"`, "default.yaml": "no such file", ".": "is a folder"} {
		if _, err := Load(name, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
}
