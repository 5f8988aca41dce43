package browser

import (
	"fmt"
	"math"
	"net/url"
	"path/filepath"
	"slices"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// view is what a node has reported about the two spends of a conflict.
type view struct {
	knowsConflict    bool
	weights          [2]uint64
	liked, confirmed [2]bool
}

// viewsAt reads the nodes' views at a time from their events alone.
func viewsAt(r *result.Result, lines []report.Line, at float64) map[string]view {
	views := map[string]view{}
	for _, line := range lines {
		e, v := line.Event, views[line.Node]
		spend := slices.Index(r.Conflicts[0].Spends, e.ID)
		if spend < 0 || result.Seconds(e.Time.Sub(r.Origin)) > at {
			continue
		}
		switch e.Kind {
		case event.Conflict:
			v.knowsConflict = true
		case event.Approval:
			v.weights[spend] = e.Weight
		case event.Opinion:
			v.liked[spend] = e.Liked
		case event.TransactionConfirmed:
			v.confirmed[spend] = true
		}
		views[line.Node] = v
	}
	return views
}

func TestTheSliderShowsWhatTheNodesReported(t *testing.T) {
	u := newUser(t)
	u.tanglenet("run", "zero-weight", "--runtime", "sim", "--out", "run", "--set", "grace=2s")
	dir := filepath.Join(u.dir, "run")
	r, err := report.Read(dir)
	require.NoError(t, err)
	var lines []report.Line
	for line, err := range report.ReadEvents(dir) {
		if require.NoError(t, err); line.Event != nil {
			lines = append(lines, line)
		}
	}
	page := (&url.URL{Scheme: "file", Path: filepath.Join(dir, report.PageFile)}).String()
	u.do(chromedp.Navigate(page))

	const columnOfA, columnOfB, confirmedColumn = 4, 5, 6
	table := func() [][]string {
		return eval[[][]string](u, `[...document.querySelectorAll(".states tbody tr")].map(row => [...row.cells].map(cell => cell.textContent))`)
	}
	compared := 0
	// check holds the table and the bars to the events, and returns the time that is shown.
	check := func() float64 {
		at := eval[float64](u, `document.querySelector(".time").valueAsNumber`)
		views, rows := viewsAt(r, lines, at), table()
		bars := eval[[]float64](u, `[...document.querySelectorAll(".column .weight")].map(bar => bar.getBBox().width / bar.previousSibling.getBBox().width)`)
		require.Len(t, rows, len(r.Nodes))
		for i, row := range rows {
			v := views[row[0]]
			confirmed := map[[2]bool]string{{}: "–", {true, false}: "A", {false, true}: "B", {true, true}: "A and B"}[v.confirmed]
			require.Equal(t, confirmed, row[confirmedColumn], "%s at %v", row[0], at)
			if !v.knowsConflict {
				continue
			}
			compared++
			require.Equal(t, map[[2]bool]string{{true, false}: "A", {false, true}: "B"}[v.liked], row[3], "%s at %v", row[0], at)
			for spend, weight := range v.weights {
				share := float64(weight) / float64(r.Nodes[0].Weight) / float64(len(r.Nodes))
				require.Equal(t, fmt.Sprint(math.Round(1000*share)/10, "%"), row[columnOfA+spend], "%s at %v", row[0], at)
				require.InDelta(t, share, bars[2*i+spend], 0.001)
			}
		}
		return at
	}

	// It opens at the first confirmation, with the weight that the node had counted. The
	// node reports no weights then, because it knows of no rival.
	first := slices.MinFunc(r.Safety.Violations[0].Sides, func(a, b result.Side) int { return int(1e6 * (a.At - b.At)) })
	require.Equal(t, first.At, check())
	node := slices.IndexFunc(r.Nodes, func(n result.Node) bool { return n.Name == first.Node })
	assert.Equal(t, []string{"A", "66.7%", "–", "A"}, table()[node][3:])
	assert.InDelta(t, 0, eval[float64](u, `document.querySelector(".now").getBBox().x - document.querySelector(".pole").getBBox().x`), 0.1)
	u.click(".back")
	assert.Less(t, check(), first.At)
	assert.Equal(t, []string{"61.9%", "–", "–"}, table()[node][columnOfA:])
	u.click(".forward")
	assert.Equal(t, first.At, check())

	// The keyboard moves it over the whole run.
	press := func(keys string) float64 {
		u.do(chromedp.SendKeys(chromedp.CSS(".slider"), keys))
		return check()
	}
	before := press(kb.Home)
	assert.Zero(t, before)
	for _, key := range append(slices.Repeat([]string{kb.PageUp}, 9), kb.ArrowRight, kb.End) {
		now := press(key)
		require.Greater(t, now, before)
		before = now
	}
	assert.Equal(t, r.Elapsed, before)
	assert.Equal(t, "100%", table()[node][columnOfB])
	u.click(".slider")
	assert.InDelta(t, r.Elapsed/2, check(), r.Elapsed/4, "a click in the middle")

	// In the second confirmation's race, every microsecond counts.
	u.click(".jump:last-of-type")
	for range 10 {
		u.click(".forward")
		check()
	}
	eval[bool](u, `document.querySelector(".time").value = "", true`)
	u.do(chromedp.SendKeys(chromedp.CSS(".time"), "7.25"))
	assert.Equal(t, 7.25, check())
	assert.Contains(t, u.text(".column .strong"), "7.250 s")
	assert.Greater(t, compared, 200)

	u.click(".states summary")
	u.click(`.states button[data-node="1"]`)
	assert.Regexp(t, `(?s)It is stale: n2 changes.*held up by the partition`, u.text(".selected"))
	u.wantQuietConsole()

	_, err = chromedp.Call(u.tab, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true})
	require.NoError(t, err)
	u.do(chromedp.Navigate(page))
	assert.Zero(t, u.count(".column"))
	assert.Equal(t, 5, u.count(".picture .stale"))
	assert.Greater(t, eval[float64](u, `document.querySelector(".picture svg").getBoundingClientRect().height`), 400.0)
}
