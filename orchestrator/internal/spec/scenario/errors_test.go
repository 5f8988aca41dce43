package scenario

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
)

// wantProblems checks that err has exactly these problems, by how they begin.
func wantProblems(t *testing.T, err error, want ...string) {
	t.Helper()
	var bad *Error
	if !errors.As(err, &bad) || len(bad.Problems) != len(want) {
		t.Errorf("got %v\nwant %q", err, want)
		return
	}
	for i, p := range bad.Problems {
		if !strings.HasPrefix(p.String(), want[i]) {
			t.Errorf("got  %s\nwant %s", p, want[i])
		}
	}
}

func TestEachMistakeGivesOneMessage(t *testing.T) {
	for text, want := range map[string]string{
		"":                              "s.yaml: the file is empty",
		"- a":                           "s.yaml:1: found a list",
		"seed: 1\nnodes:\n  cuont: 3":   `s.yaml:3: nodes: unknown key "cuont"; did you mean "count"?`,
		"tps: 3":                        `s.yaml:1: unknown key "tps"; put "tps" under "load"`,
		"nodes: {count:3}":              `s.yaml:1: nodes: unknown key "count:3"; put a space`,
		"seed: 1\nSeed: 2":              `s.yaml:2: key "seed" is given twice, first on line 1`,
		"version: 2\nfuture: 1":         "s.yaml:1: version 2 is newer",
		"seed: 1\n---\nseed: 2":         "s.yaml:3: a second YAML document",
		"seed: 1\nnodes:\n\tcount: 3\n": "s.yaml:3: not valid YAML",
		"a: 1\nb:\n  c: 1\n d: 2\ne: 1": "s.yaml:4: not valid YAML",
		"seed: 1\nname: *x\n":           "s.yaml:2: not valid YAML",
		"name: a\nseed: caf\xe9":        "s.yaml:2: byte 0xE9",
		`name: "a\e[0m"`:                "s.yaml:1: name: the text holds a line break or control",
		"seed: -1":                      "s.yaml:1: seed: -1 is out of range",
		"nodes: 8":                      `s.yaml:1: nodes: found "8"; write keys and values, as in nodes: {count: 8}`,
		"nodes: {count: 1000000}":       "s.yaml:1: nodes.count: 1000000 is out of range; use 1 to 2000",
		"nodes: {weights: [0, 0]}":      "s.yaml:1: nodes.weights: every weight is 0",
		"nodes: {weights: [1, much]}":   `s.yaml:1: nodes.weights.1: found "much"; write a number`,
		"nodes: {weights: [1, [2]]}":    `s.yaml:1: nodes.weights.1: found a list; write a number`,
		"links: {delay: 50}":            "s.yaml:1: links.delay: 50 has no unit; write 50ms or 50s",
		"links: {delay: 1 5ms}":         `s.yaml:1: links.delay: "1 5ms" is not a time`,
		"links:\n  delay:":              "s.yaml:2: links.delay: found nothing",
		"links: {loss: 5}":              "s.yaml:1: links.loss: 5 has no unit; write 5%",
		"links: {loss: 0.05}":           "s.yaml:1: links.loss: 0.05 has no unit; write 0.05% or 5%",
		"links: {bandwidth: 10mbps}":    `s.yaml:1: links.bandwidth: "10mbps" is not a bandwidth`,
		"protocol: {threshold: 0.5}":    "s.yaml:1: protocol.threshold: 1/2 is outside (1/2, 1]",
		"protocol: {threshold: 101%}":   "s.yaml:1: protocol.threshold: 101/100 is outside",
		"protocol: {threshold: 1/0}":    `s.yaml:1: protocol.threshold: "1/0" is not a share`,
		"protocol: {rate: .nan}":        `s.yaml:1: protocol.rate: found ".nan"`,
		"load: {tps: 1e9}":              "s.yaml:1: load.tps: 1e+09 is out of range",
		"expect: {safety: true}":        `s.yaml:1: expect.safety: unknown value "true"; use holds, broken or any`,

		"nodes: {count: many}\ntimeline: [{kill: n9}]":                             `s.yaml:1: nodes.count: found "many"; write a whole number`,
		"nodes: {count: 3, weights: [1]}":                                          "s.yaml:1: nodes.count: the count is 3, but 1",
		"nodes: {count: 3}\ntopology: {edges: [[n1, n2]]}":                         "s.yaml:2: topology.edges: the graph is disconnected: n1 has no path to n3",
		"nodes: {count: 2000}\ntopology: {kind: complete}":                         "s.yaml:2: topology: the graph has 1999000 edges",
		"adversary: {strategy: a, weight: 1}":                                      "s.yaml:1: adversary.weight: 1 is outside [0, 1)",
		"adversary: {weight: 0.1}":                                                 "s.yaml:1: adversary.strategy: no attack",
		"zones: {names: [a, b], delays: [[1ms, 1ms], [1ms]]}":                      "s.yaml:1: zones.delays.1: the row has 1 delays for 2",
		"zones: {names: [a], delays: [[1ms]], assign: {b: n1}}":                    `s.yaml:1: zones.assign.b: unknown zone "b"`,
		"timeline:\n- {at: 1s, kill: n9}":                                          `s.yaml:2: timeline.0.kill: unknown node "n9"; use n1 to n8`,
		"timeline:\n- {at: 1s, kil: n1}":                                           `s.yaml:2: timeline.0: unknown key "kil"`,
		"timeline:\n- {at: 1s}":                                                    "s.yaml:2: timeline.0: the step does nothing",
		"timeline:\n- {at: 41s, heal: all}":                                        "s.yaml:2: timeline.0.at: 41s is after the duration",
		"timeline:\n- {kill: n1, heal: all}":                                       "s.yaml:2: timeline.0: the step has both kill and heal",
		"timeline:\n- {double_spend: [n1, N1]}":                                    `s.yaml:2: timeline.0.double_spend.1: "n1" is named twice`,
		"timeline:\n- {double_spend: n1}":                                          "s.yaml:2: timeline.0.double_spend: a double spend needs 2",
		"timeline:\n- {link: {from: n1, to: n2}}":                                  "s.yaml:2: timeline.0.link: the step changes nothing",
		"timeline:\n- {resume: n1}":                                                "s.yaml:2: timeline.0.resume: n1 is running at 0s; pause it",
		"timeline:\n- {at: 2s, pause: n1}\n- {at: 1s, kill: n1}":                   "s.yaml:2: timeline.0.pause: n1 is down at 2s",
		"timeline:\n- kill: n1\n- wipe: n1\n- double_spend: [n1, n2]":              "s.yaml:4: timeline.2.double_spend: n1 is down",
		"topology: {kind: ring}\ntimeline:\n- link: {from: n1, to: n3, cut: true}": "s.yaml:3: timeline.0.link: n1 and n3 are not neighbours; use a neighbour of n1 (n2, n8)",
	} {
		_, err := Parse("s.yaml", []byte(text), nil)
		wantProblems(t, err, want)
	}
}

func TestEveryFormatReportsAllProblemsWithLines(t *testing.T) {
	for name, text := range map[string]string{
		"s.yaml": "seed: 1\nseed: 2\nlinks:\n  delay: 50\ntimeline:\n- kill: n9",
		"s.json": "{\"seed\": 1,\n\"seed\": 2,\n\"links\": {\n\"delay\": 50},\n\"timeline\": [\n{\"kill\": \"n9\"}]}",
		"s.toml": "seed = 1\nseed = 2\n[links]\ndelay = 50\n[[timeline]]\nkill = 'n9'",
	} {
		_, err := Parse(name, []byte(text), nil)
		wantProblems(t, err, name+`:2: key "seed"`, name+":4: links.delay", name+":6: timeline.0.kill")
	}
	for _, c := range [][3]string{
		{"s.json", "{\n\"seed\": 1,\n}\n", "s.json:3: not valid JSON"},
		{"s.toml", "seed = 1\ngrace = 5s\nname = 'x'", "s.toml:2: not valid TOML"},
		{"s.toml", "[load]\n[load]", `s.toml:2: key "load" is given twice`},
	} {
		_, err := Parse(c[0], []byte(c[1]), nil)
		wantProblems(t, err, c[2])
	}
}

func TestSyntaxErrorsNamePasteDamage(t *testing.T) {
	for _, c := range [][3]string{
		{"s.yaml", "```yaml\nseed: 1\n```\n", "line 1 is a Markdown fence"},
		{"s.yaml", "version:\u00a01\nseed: 1\n", "line 1 has a no-break space"},
		{"s.toml", "seed = 1\nname = “a”\n", "line 2 has curly quotes"},
	} {
		if _, err := Parse(c[0], []byte(c[1]), nil); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("got %v, want %q", err, c[2])
		}
	}
}

func TestOverrideErrorsNameTheFlag(t *testing.T) {
	for set, want := range map[string]string{
		"seed":             "write key=value",
		"seed.x=1":         "seed is a single value",
		"nodes.cont=3":     `nodes: unknown key "cont"`,
		"links.delay=5":    "links.delay: 5 has no unit",
		"nodes={count: 0}": "nodes.count: 0 is out of range",
		"timeline.7.at=1s": "timeline is a list of 6",
		"nodes.weights=[1": "not valid YAML",
	} {
		_, err := Load("split-and-heal", []string{set})
		wantProblems(t, err, "--set "+set+": "+want)
	}
}

func TestValidateInCode(t *testing.T) {
	s := Default()
	same(t, s.Validate(), nil)
	s.Nodes.Zipf, s.Protocol.Threshold, s.Timeline = math.NaN(), Fraction{}, []Step{{Kill: NodeList{"b1"}}}
	wantProblems(t, s.Validate(), "nodes.zipf: NaN", "protocol.threshold: the denominator", "timeline.0.kill: unknown node")
}

func oversized() map[string][2]string {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 12; i++ {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i, strings.Repeat(fmt.Sprintf("*a%d,", i-1), 9))
	}
	nest := strings.Repeat("[", 5000) + strings.Repeat("]", 5000)
	return map[string][2]string{
		"big.yaml":    {strings.Repeat("#", MaxFileSize+1), "larger than the limit"},
		"bomb.yaml":   {bomb, "more than 100000 values"},
		"cycle.yaml":  {"a: &a [*a]", "nested more than"},
		"deep.yaml":   {"a: " + nest, "nested more than"},
		"deeper.yaml": {strings.Repeat("[", 60_000), "nested more than"},
		"deep.json":   {nest, "nested more than"},
		"deep.toml":   {"a = " + nest, "nested more than"},
		"dotted.toml": {strings.Repeat("a.", 5000) + "a = 1", "nested more than"},
		"wide.yaml":   {"a: [" + strings.Repeat("1,", maxValues) + "]", "more than 100000 values"},
		"dense.yaml":  {"a: [" + strings.Repeat("1,", MaxFileSize/2-10) + "]", "too many values"},
		"keys.yaml":   {strings.Repeat("a: 1\n", 1000), "more than 256 keys"},
		"steps.yaml":  {"timeline:\n" + strings.Repeat("- heal: all\n", MaxSteps+1), "5001 steps"},
		"wrong.yaml":  {"timeline:\n" + strings.Repeat("- kill: x\n", MaxSteps), "there are more problems"},
	}
}

func TestLimits(t *testing.T) {
	for name, c := range oversized() {
		if _, err := Parse(name, []byte(c[0]), nil); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%s: got %v, want %q", name, err, c[1])
		}
	}
}

func BenchmarkRefuse(b *testing.B) {
	for name, c := range oversized() {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := Parse(name, []byte(c[0]), nil); err == nil {
					b.Fatal("accepted")
				}
			}
		})
	}
}
