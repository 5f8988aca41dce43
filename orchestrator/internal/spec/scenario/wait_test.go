package scenario

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const scripted = "topology.kind: line\nadversary: {strategy: scripted, weight: 0.2}\n"

func TestMistakesInWaitsVotesAndGroups(t *testing.T) {
	for step, want := range map[string]string{
		"kill: n4-n2":         "kill: the range n4-n2 runs backwards; write n2-n4",
		"kill: n1-4":          `kill: in the range "n1-4", written like n1-n4: unknown node "4"`,
		"kill: n1-n9":         `kill: in the range "n1-n9", written like n1-n4: unknown node "n9"; use n1 to n8 or a1`,
		"kill: n1-a1":         "kill: the range n1-a1 has two kinds of host",
		"double_spend: n1-n1": "double_spend: a double spend needs 2 or more nodes",
		"link: {from: n1-n2, to: n5-n8, cut: true}": "link: no link joins the two groups",
		"vote: {for: c}":                                       "vote.for: the steps make no spend C; use A to B",
		"vote: {for: A}":                                       "vote.for: no step makes a spend before 0s",
		"vote: {for: first one}":                               `vote.for: "first one" names no spend`,
		"vote: {to: n1}":                                       "vote.for: a vote is for one spend",
		"vote: {for: new, by: n1}":                             "vote.by: n1 is not one of the adversary's nodes; use a1",
		"vote: {for: new, to: a1}":                             "vote.to: a1 is not an honest node",
		"heal: all, after: 1s":                                 "after: the step waits for nothing",
		"heal: all, then: true, after: 41s":                    "after: the step could not be played before 41s",
		"heal: all, every: 1s":                                 "every: nothing says how often",
		"heal: all, repeat: 2":                                 "repeat: nothing says when",
		"heal: all, repeat: -1":                                "repeat: -1 is out of range",
		"heal: all, repeat: 2, every: 1ms":                     "every: 1ms is out of range",
		"heal: all, repeat: 42, every: 1s":                     "repeat: only 41 plays fit",
		"vote: {for: new}, repeat: 57, every: 1s":              "repeat: only 56 plays fit",
		"join: n8, repeat: 2, every: 1s":                       "repeat: a node joins only once",
		"kill: n8, repeat: 2, every: 1s":                       "kill: n8 is down at 1s",
		"heal: all, when: {}":                                  "when: the condition names no spend",
		"heal: all, when: {confirms: new}":                     "when: only a vote can make a new spend",
		"heal: all, when: {confirms: A, weight: 0.5}":          "when: the step waits for two things",
		"heal: all, when: {spend: A, weight: 1.5}":             "when.weight: 3/2 is outside (0, 1]",
		"heal: all, when: {spend: A, support: 0.5, nodes: n1}": "when.nodes: only confirms and weight are seen at a node",
		"heal: all, when: {confirms: A, nodes: any}":           `when.nodes: unknown node "any"; use n1 to n8 (a condition without nodes`,
	} {
		_, err := Parse("s.yaml", []byte(scripted+"timeline: [{at: 1s, double_spend: [n1, n2]}, {"+step+"}]"), nil)
		wantProblems(t, err, "s.yaml:3: timeline.1."+want)
	}
	for text, want := range map[string]string{
		"timeline: [{then: true, heal: all}]":                                                      "timeline.0.then: the first step has no step before it",
		"timeline: [vote: {for: new}]":                                                             "timeline.0.vote: only a scripted adversary",
		"timeline: [{when: {confirms: any}, heal: all}]":                                           "timeline.0.when.confirms: no step makes a spend",
		"timeline: [double_spend: all, &s {when: {spend: leading}, repeat: 10001, heal: all}, *s]": "timeline: its repeats, rolling restarts and nested spends have 20002 turns",
		"{nodes.count: 2000, timeline: [{every: 10ms, repeat: 2001, restart: all}]}":               "timeline: with ranges, zones and repeats written out, its steps name up to 4002000 hosts",
	} {
		_, err := Parse("s.yaml", []byte(text), nil)
		wantProblems(t, err, "s.yaml:1: "+want)
	}
}

func TestAStateThatAWaitingStepMayChangeIsNotJudged(t *testing.T) {
	const text = "timeline: [double_spend: all, {at: 5s, when: {confirms: A}, pause: n1}, {at: %s, resume: %s}]"
	parse(t, fmt.Sprintf(text, "9s", "n1"))
	for at, node := range map[string]string{"4s": "n1", "9s": "n2"} {
		_, err := Parse("s.yaml", fmt.Appendf(nil, text, at, node), nil)
		wantProblems(t, err, "s.yaml:1: timeline.2.resume: "+node+" is running")
	}
}

func TestSortingKeepsAStepBehindTheOneItWaitsFor(t *testing.T) {
	s := parse(t, "timeline: [{at: 5s, kill: n1}, {then: true, restart: n1}, {at: 1s, heal: all}]")
	require.Equal(t, []Step{s.Timeline[2], s.Timeline[0], s.Timeline[1]}, s.Steps())
}

func TestSpendNamesCount(t *testing.T) {
	for n, want := range map[int]SpendName{0: "A", 25: "Z", 26: "AA", 701: "ZZ", 702: "AAA"} {
		got, ok := want.Nth()
		require.True(t, ok)
		require.Equal(t, n, got)
		require.Equal(t, want, NthSpend(n))
	}
}

func TestRecordedVotesFollowTheirSpends(t *testing.T) {
	got, err := parse(t, scripted).Recorded([]Step{
		{Kill: NodeList{"n1"}},
		{DoubleSpend: NodeList{"n1-n3"}},
		{Vote: &Vote{For: "A"}},
		{Vote: &Vote{For: "C"}},
		{At: time.Second, Kill: NodeList{"a1"}},
		{At: time.Second, Vote: &Vote{For: "B"}},
	})
	require.NoError(t, err)
	want := parse(t, scripted+"timeline: [kill: n1, double_spend: [n2, n3], vote: {for: B}, {at: 1s, kill: a1}]")
	require.Equal(t, want.Timeline, got.Timeline)
}
