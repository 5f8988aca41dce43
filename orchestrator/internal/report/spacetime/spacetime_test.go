package spacetime

import (
	"encoding/xml"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/why"
)

func TestAShortRaceGetsMostOfTheAxis(t *testing.T) {
	a := newAxis([]float64{30, 30.05, 30.1, 30.2}, 0.15, 60, 0, 600)
	assert.Greater(t, a.x(30.2)-a.x(30), 450.0)
	assert.InDelta(t, a.x(30.1)-a.x(30), a.x(30.2)-a.x(30.1), 1e-6)

	// Two races far apart share one scale.
	a = newAxis([]float64{2, 2.1, 2.2, 50, 50.1}, 0.15, 60, 0, 600)
	assert.Greater(t, a.x(50.1)-a.x(50), 100.0)
	assert.InDelta(t, a.x(2.1)-a.x(2), a.x(50.1)-a.x(50), 1e-6)
}

func TestAnyAxisRisesFromEdgeToEdge(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		end := 0.01 + 1000*random.Float64()*random.Float64()
		moments := []float64{end * float64(random.IntN(3)) / 2}
		for range random.IntN(12) {
			step := []float64{0, 1e-6, 0.01, 1, 100}[random.IntN(5)] * random.Float64()
			moments = append(moments, min(moments[random.IntN(len(moments))]+step, end))
		}
		a := newAxis(moments, float64(random.IntN(2))*0.1, end, 0, 600)
		require.Zero(t, a.x(0))
		require.InDelta(t, 600, a.x(2*end+1), 1e-3)
		for _, p := range a.periods {
			require.True(t, p.from < p.to && p.left < p.right, "%v: %+v", moments, p)
			require.False(t, p.quiet && slices.ContainsFunc(moments, func(at float64) bool { return p.from < at && at < p.to }), "%v: %+v", moments, p)
		}
	}
}

// attack is the attack of two partitions on nodes that are shuffled. A third of them change
// sides. Each node's weights change with every vote.
func attack(n int) *Diagram {
	d := &Diagram{Spends: []Spend{{digest.ID{1}, "A"}, {digest.ID{2}, "B"}}, Traced: true, Threshold: 2.0 / 3, End: 20}
	var parts [3][]int
	first := why.Confirmation{Node: "n1", Spend: digest.ID{1}, Confirmed: digest.ID{1}, Name: "A", At: 8}
	for i := range n {
		node := Node{Name: fmt.Sprint("n", i+1), Weight: 1 / float64(n)}
		node.Votes = [][]Choice{{{5, 0}}, {{2, 1}}, {{2, 0}, {6, 1}}}[i%3]
		for k := range n {
			node.Weights[0] = append(node.Weights[0], Weight{2 + 6*float64(k)/float64(n), float64(k) / float64(n)})
		}
		vote := why.Vote{Voter: node.Name, Issued: node.Votes[0].At, Arrived: 7, Stale: i%3 == 2}
		if vote.Stale {
			vote.Changed = new(6.0)
			vote.Successor = &why.Successor{Host: node.Name, Rival: digest.ID{2}, Where: &why.Whereabouts{Holders: []string{node.Name}}}
		}
		if i%3 != 1 {
			first.Votes = append(first.Votes, vote)
		}
		d.Nodes, parts[i%3] = append(d.Nodes, node), append(parts[i%3], i)
	}
	d.Confirmations = []why.Confirmation{first, {Node: "n2", Spend: digest.ID{2}, Confirmed: digest.ID{2}, Name: "B", At: 13}}
	d.Faults = []Fault{
		{Label: "partition", From: 1, To: 4, Groups: [][]int{parts[1]}},
		{Label: "partition", From: 4, To: 12, Groups: [][]int{parts[0]}, Mattered: true},
	}
	return d
}

func TestEachSideOfAPartitionIsKeptTogether(t *testing.T) {
	for _, n := range []int{3, 21, 100} {
		d := attack(n)
		for i := range d.Nodes {
			d.Nodes[i].Votes = nil // so that only the partitions can give the order
		}
		p := newPicture(d)
		for _, f := range d.Faults {
			assert.Len(t, newSplit(f.Groups, n).walls(p.rows.order), 1, "%d nodes", n)
		}
	}
}

func TestAVoteWaitsOnALineUntilItIsSent(t *testing.T) {
	d := attack(3)
	d.Sent = map[Crossing]float64{{From: "n3", To: "n1"}: 6.9}
	p := newPicture(d)
	v := why.Vote{Voter: "n3", Issued: 2, Arrived: 7, Hops: []why.Hop{{Host: "n3", Arrived: 2}, {Host: "n1", Arrived: 7}}}
	assert.Equal(t, []point{p.at(2, 2), p.at(6.9, 2), p.at(7, 0)}, p.path(d.Confirmations[0], v))
}

func TestAThousandNodesStaySmall(t *testing.T) {
	small, err := attack(100).HTML()
	require.NoError(t, err)
	assert.Less(t, len(small), 250_000)
	assert.NotContains(t, small, "may lag")
	if testing.Short() {
		return
	}
	d := attack(1000)
	large, err := d.HTML()
	require.NoError(t, err)
	assert.Less(t, len(large), 1_200_000)
	assert.Contains(t, large, "may lag")
	assert.Contains(t, large, "Of the 667 votes for A, 200 are drawn.")
	assert.Less(t, newPicture(d).height(), 700.0)
}

func TestTextStaysText(t *testing.T) {
	const markup = `"'></title></script><b>&%v`
	d := attack(3)
	d.Spends[0].Name, d.Confirmations[0].Name, d.Faults[0].Label, d.Faults[1].Detail = markup, markup, markup, markup
	d.Nodes[1].Name, d.Confirmations[1].Node = markup, markup
	d.Faults = append(d.Faults, Fault{Label: markup, To: 9, Nodes: []int{0}}, Fault{Label: markup, To: 9, Links: []Link{{1, 0}}})
	page, err := d.HTML()
	require.NoError(t, err)
	assert.NotContains(t, page, "<b>")
	assert.NotContains(t, page, "%!")
	assert.Equal(t, 1, strings.Count(string(page), "</script>"))
	var svg struct {
		Label string `xml:"aria-label,attr"`
	}
	require.NoError(t, xml.Unmarshal([]byte(newPicture(d).draw()), &svg))
	assert.Contains(t, svg.Label, markup[:15])
}
