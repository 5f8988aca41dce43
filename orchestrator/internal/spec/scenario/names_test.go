package scenario

import (
	"encoding/json"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const zoned = `
adversary: {strategy: scripted, weight: 0.1, nodes: 3}
protocol: {srrs: true}
beacon: {members: 1}
zones: {names: [eu, n8, n1-n3], assign: {eu: [n1-n4, a1], n8: [n5-n6, a2-a3], n1-n3: [n7, n8, b1]}, delays: [[1ms, 1ms, 1ms], [1ms, 1ms, 1ms], [1ms, 1ms, 1ms]]}
`

func TestNamesStandForTheHostsThatAKeyCanTake(t *testing.T) {
	for written, want := range map[string]string{
		"kill: N2-N4":                       "kill: [n2, n3, n4]",
		"kill: [n7, eu, n3-n5]":             "kill: [n7, n1, n2, n3, n4, a1, n5]",
		"kill: n8":                          "kill: [n8]",         // a host, although a zone has its name
		"kill: n1-n3":                       "kill: [n7, n8, b1]", // a zone, although it looks like a range
		"restart: all":                      "restart: [n1, n2, n3, n4, n5, n6, n7, n8, a1, a2, a3, b1]",
		"double_spend: eu":                  "double_spend: [n1, n2, n3, n4]",
		"vote: {for: new, by: all, to: eu}": "vote: {for: new, by: [a1, a2, a3], to: [n1, n2, n3, n4]}",
	} {
		s := parse(t, zoned+"timeline: [{"+written+"}]")
		require.Equal(t, "{at: 0s, "+want+"}", s.SpellOut(s.Timeline[0]).String())
		require.Equal(t, s, parse(t, string(s.YAML())), "the short form is saved")
	}
}

func TestRangesReadBack(t *testing.T) {
	s, random := parse(t, zoned), rand.New(rand.NewPCG(1, 0))
	require.Equal(t, "n2-n5 n7 n8 a1-a3 b1", strings.Join(s.Ranges([]int{1, 2, 3, 4, 6, 7, 8, 9, 10, 11}), " "))
	for range 200 {
		hosts := []int{}
		for host := range s.Hosts() {
			if random.IntN(4) > 0 {
				hosts = append(hosts, host)
			}
		}
		require.Equal(t, hosts, s.Indexes(s.Ranges(hosts)))
	}
}

func TestOnlyALinkBetweenTwoNodesAddsAnEdge(t *testing.T) {
	plain := parse(t, "nodes.count: 30").Edges()
	require.NotContains(t, plain, [2]int{0, 15})
	require.Equal(t, plain, parse(t, "{nodes.count: 30, timeline: [link: {from: n1, to: n2-n30, cut: true}]}").Edges())
	require.Contains(t, parse(t, "{nodes.count: 30, timeline: [link: {from: n1, to: n16, cut: true}]}").Edges(), [2]int{0, 15})
}

// A keeper and a command of different releases exchange steps as JSON.
func TestALinksEndIsStillAStringInJSON(t *testing.T) {
	var l LinkChange
	require.NoError(t, json.Unmarshal([]byte(`{"From": "n1", "To": ["n2", "n3"]}`), &l))
	require.Equal(t, LinkChange{From: Group{"n1"}, To: Group{"n2", "n3"}}, l)
	text, err := json.Marshal(l)
	require.NoError(t, err)
	require.Contains(t, string(text), `"From":"n1","To":["n2","n3"]`)
}
