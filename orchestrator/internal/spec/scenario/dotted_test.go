package scenario

import "testing"

func TestDottedKeysReadAsNestedOnes(t *testing.T) {
	for dotted, nested := range map[string]string{
		"links.delay: 20ms":                                           "links: {delay: 20ms}",
		"Links.Delay: 20ms\nlinks: {jitter: 1ms}":                     "links: {delay: 20ms, jitter: 1ms}",
		"links:\nlinks.delay: 20ms\nlinks.jitter: 1ms":                "links: {delay: 20ms, jitter: 1ms}",
		"nodes.weights: [3, 1]":                                       "nodes: {count: 2, weights: [3, 1]}",
		"beacon.members: 7":                                           "beacon: {members: 7, threshold: 5}",
		"load.saturate.p99: 1s\nload: {tps: 50, saturate.hold: 5s}":   "load: {tps: 50, saturate: {p99: 1s, hold: 5s}}",
		"timeline: [{link.from: n1, link.to: n2, link: {cut: true}}]": "timeline: [{link: {from: n1, to: n2, cut: true}}]",
	} {
		same(t, parse(t, dotted), parse(t, nested))
	}
	s, err := Parse("default.json", []byte(`{"links.delay": "20ms", "links": {"loss": "1%"}}`), nil)
	same(t, err, nil)
	same(t, s, parse(t, "links: {delay: 20ms, loss: 1%}"))
}

func TestOverridesReachDottedKeys(t *testing.T) {
	same(t, parse(t, "links.delay: 20ms", "links.delay=30ms"), parse(t, "links: {delay: 30ms}"))
	same(t, parse(t, "nodes.weights: [3, 1]", "nodes.count=5"), parse(t, "nodes: {count: 5}"))
	same(t, parse(t, "{}", "load={tps: 50, saturate.p99: 1s}", "load.saturate.p99=3s"), parse(t, "load: {tps: 50, saturate: {p99: 3s}}"))
}

func TestAnOptionKeepsItsDots(t *testing.T) {
	for _, s := range []*Scenario{
		parse(t, "adversary: {plugin: p, options: {log.level: high}}"),
		parse(t, "adversary.plugin: p\nadversary.options.log.level: high"),
		parse(t, "adversary: {plugin: p, options: {log.level: low}}", "adversary.options.log.level=high"),
	} {
		same(t, s.Adversary.Options, map[string]string{"log.level": "high"})
		checkRoundTrip(t, s)
	}
}

func TestMistakesInDottedKeys(t *testing.T) {
	for text, want := range map[string]string{
		"links.delay: 1ms\nlinks: {delay: 2ms}":  `s.yaml:2: links: key "delay" is given twice, first on line 1; keep one`,
		"links:\n  delay: 2ms\nlinks.delay: 1ms": `s.yaml:3: links: key "delay" is given twice, first on line 2; keep one`,
		"links.delay: 1ms\nlinks.delay: 2ms":     `s.yaml:2: links: key "delay" is given twice, first on line 1; keep one`,
		"links: {}\nlinks.delay: 1ms\nlinks: {}": `s.yaml:3: key "links" is given twice, first on line 1; keep one`,
		"links.loss: 1%\nlinks.delay: 5":         "s.yaml:2: links.delay: 5 has no unit",
		"links.dealy: 5ms":                       `s.yaml:1: links: unknown key "dealy"; did you mean "delay"?`,
		"link.delay: 5ms":                        `s.yaml:1: unknown key "link.delay"; did you mean "links.delay"?`,
		"links.delay.max: 5ms":                   `s.yaml:1: links: unknown key "delay.max"; set delay as a whole`,
		"timeline.0.at: 5s":                      `s.yaml:1: unknown key "timeline.0.at"; set timeline as a whole`,
	} {
		_, err := Parse("s.yaml", []byte(text), nil)
		wantProblems(t, err, want)
	}
}
