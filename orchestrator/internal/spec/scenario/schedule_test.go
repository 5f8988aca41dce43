package scenario

import (
	"strings"
	"testing"
	"time"
)

func TestLongStepsAreWrittenBackWithTheirDefaults(t *testing.T) {
	s := parse(t, `
timeline:
  - {at: 1s, link: {from: n1, to: n2, both: true, flap: 1s}}
  - {at: 2s, link: {from: n1, to: n2, flap: 0s}}
  - {at: 2s, skew: {nodes: N5, by: -2s}}
  - {at: 3s, join: n5}
  - {at: 4s, rolling_restart: {}}
  - {at: 30s, rolling_restart: {nodes: n1, down: 0s}}
  - {at: 31s, nested_spend: {nodes: [n1, n5]}}`)
	same(t, parse(t, string(s.YAML())), s)
	same(t, *s.Timeline[2].Skew, Skew{NodeList{"n5"}, -2 * time.Second})
	same(t, *s.Timeline[4].RollingRestart, Rolling{nil, 2 * time.Second, time.Second})
	same(t, *s.Timeline[5].RollingRestart, Rolling{NodeList{"n1"}, 2 * time.Second, 0})
	same(t, *s.Timeline[6].NestedSpend, Nested{NodeList{"n1", "n5"}, 3, 200 * time.Millisecond})
}

func TestScheduleExpandsARollingRestart(t *testing.T) {
	var got []string
	for _, st := range parse(t, `timeline: [{at: 1s, rolling_restart: {nodes: [n2, n1], every: 1s, down: 1s}}, {at: 2s, pause: n2}]`).Schedule()[1:] {
		got = append(got, st.String())
	}
	same(t, got, []string{"{at: 1s, kill: [n2]}", "{at: 2s, restart: [n2]}", "{at: 2s, kill: [n1]}", "{at: 2s, pause: [n2]}", "{at: 3s, restart: [n1]}"})
}

func TestLongStepsAreChecked(t *testing.T) {
	for steps, want := range map[string]string{
		"- link: {from: n1, to: n2, flap: 1ms}":                               "s.yaml:2: timeline.0.link.flap: 1ms is out of range; use 10ms",
		"- link: {from: n1, to: n2, flap: 1s, cut: true}":                     "s.yaml:2: timeline.0.link: the step has both cut and flap",
		"- {at: 2s, join: n5}\n- kill: n5":                                    "s.yaml:3: timeline.1.kill: n5 is absent at 0s; move this step after its join",
		"- {at: 2s, join: n5}\n- restart: n5":                                 "s.yaml:3: timeline.1.restart: n5 is absent",
		"- {at: 2s, join: n5}\n- rolling_restart: {nodes: n5}":                "s.yaml:3: timeline.1.rolling_restart: n5 is absent",
		"- join: n5\n- join: n5":                                              "s.yaml:3: timeline.1.join: n5 is running at 0s; a node joins only once",
		"- join: b1\nprotocol: {srrs: true}":                                  "s.yaml:2: timeline.0.join: b1 is not an honest node",
		"- rolling_restart: {every: 6s}":                                      "s.yaml:2: timeline.0.rolling_restart: the last restart would be at 43s",
		"- rolling_restart: {every: 0s}":                                      "s.yaml:2: timeline.0.rolling_restart.every: 0s is out of range",
		"- rolling_restart: {}\n- {at: 2500ms, pause: n2}":                    "s.yaml:3: timeline.1.pause: n2 is down at 2.5s",
		"- skew: {by: 1s}":                                                    "s.yaml:2: timeline.0.skew.nodes: no node is named",
		"- skew: {nodes: n1, by: -25h}":                                       "s.yaml:2: timeline.0.skew.by: -25h0m0s is out of range",
		"- skew: n1":                                                          "write keys and values, as in skew: {nodes: n3, by: -2s}",
		"- nested_spend: {nodes: n1}":                                         "s.yaml:2: timeline.0.nested_spend.nodes: a nested spend needs 2",
		"- nested_spend: {nodes: [n1, n2], depth: 501}":                       "s.yaml:2: timeline.0.nested_spend.depth: 501 is out of range; use 1 to 500",
		"- kill: n2\n- nested_spend: {nodes: [n1, n2]}":                       "s.yaml:3: timeline.1.nested_spend: n2 is down",
		strings.Repeat("- nested_spend: {nodes: [n1, n2], depth: 500}\n", 41): "have 20500 turns and levels in all; use at most 20000",
	} {
		if _, err := Parse("s.yaml", []byte("timeline:\n"+steps), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q: got %v, want %q", steps, err, want)
		}
	}
}

func TestRecordedKeepsLateJoinersAbsent(t *testing.T) {
	base := parse(t, "timeline: [{at: 1s, join: n7}, {at: 30s, join: n8}]")
	got, err := base.Recorded([]Step{
		base.Timeline[0],
		{At: 2 * time.Second, RollingRestart: &Rolling{NodeList{"n8", "n1"}, time.Second, time.Second}},
		{At: 2 * time.Second, Kill: NodeList{"n8"}},
		{At: 3 * time.Second, Kill: NodeList{"n1"}},
		{At: 3 * time.Second, NestedSpend: &Nested{NodeList{"n1", "n2", "n3"}, 2, time.Second}},
	})
	if err != nil {
		t.Fatal(err)
	}
	same(t, got, parse(t, `
timeline:
  - {at: 1s, join: n7}
  - {at: 3s, kill: n1}
  - {at: 3s, nested_spend: {nodes: [n2, n3], depth: 2, every: 1s}}
  - {at: 30s, join: n8}`))
}
