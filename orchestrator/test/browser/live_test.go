package browser

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

const (
	markup = "<script>alert(1)</script>"
	// confirming matches a throughput other than 0.
	confirming = `^(0\.\d|[1-9][\d.]*) blocks confirmed`
)

// press clicks a button once it offers what is wanted, and waits for the step.
func (u *user) press(button, offer, done string) {
	u.Helper()
	u.see("#"+button+`[aria-disabled="false"] small`, offer)
	u.click("#" + button)
	u.see("#answer", "^Done: "+done)
}

func (u *user) count(selector string) int {
	u.Helper()
	return eval[int](u, fmt.Sprintf("document.querySelectorAll(%q).length", selector))
}

func TestSteeringByClicks(t *testing.T) {
	u := newUser(t)
	u.up("name: " + markup + `
nodes: {count: 4}
topology: {kind: complete}
links: {delay: 10ms}
protocol: {rate: 30, srrs: true, epoch: 2s}
beacon: {members: 1, threshold: 1}
load: {tps: 2}
`)
	u.see("#verdict.good", "Safety holds")
	u.see("#throughput-now", confirming)
	u.see("#latency-now", `^median \d`)
	u.see("#tips-now", `^\d+$`)
	u.eventually("confirmed blocks in the Tangle", func() bool {
		return eval[bool](u, `/of which [1-9]/.test(document.getElementById("tangle").ariaLabel)`)
	})
	assert.Equal(t, markup, u.text("h1"))
	assert.Contains(t, act(u, chromedp.Title()), markup)
	assert.Equal(t, 1, u.count("script"), "only the page's own")

	u.press("partition", `^n1, n2 \| n3, n4$`, "partition")
	u.see("#sides", `^2 sides: n1, n2 \(50%\) \| n3, n4 \(50%\)$`)
	assert.Equal(t, 4, u.count("#topology .cut"))
	u.see("#verdict.stalled", "Stalled.*Confirmations have stopped")
	assert.Equal(t, "rgb(75, 58, 158)", eval[string](u, `getComputedStyle(document.getElementById("verdict")).backgroundColor`))
	assert.Regexp(t, `Faults in force:\n  partition +n1 n2 \| n3 n4\nSTALLED`, u.tanglenet("status"))
	u.see("#throughput-now", "^0 blocks confirmed")
	stopped := u.status().Result

	// Each side votes for its own spend, and stays below the threshold.
	u.press("double-spend", "^via n1, n3$", "double spend")
	u.see("#weights figure:first-child", `^Side n1, n2.*[AB] 50%`)
	u.see("#weights figure:last-child", `^Side n3, n4.*[AB] 50%`)
	u.see("#topology .host title", `^(n[12].*prefers A\n){2}(n[34].*prefers B\n){2}|^(n[12].*prefers B\n){2}(n[34].*prefers A\n){2}`)
	u.see("#weights-legend", "confirms at 66.7%.*the coin at that node")
	u.eventually("a coin on each chart", func() bool { return u.count(`#weights path[stroke="#6a3d9a"][d^="M"]`) == 2 })
	u.see("#outcome", "undecided")

	// While nothing confirms, the page and the command can be compared.
	assert.Equal(t, stopped.Latency.Block.Count, u.status().Result.Latency.Block.Count, "confirmations went on")
	u.see("#totals", fmt.Sprintf(`: %d of \d+ blocks and %d of \d+ transactions .* median %.3f s, p99 %.3f s`,
		stopped.Blocks.Confirmed, stopped.Transactions.Confirmed, stopped.Latency.Block.P50, stopped.Latency.Block.P99))

	u.press("heal", "all links", "heal")
	u.see("#throughput-now", confirming)
	assert.Zero(t, u.count("#topology .cut"))
	u.see("#verdict.good", "Safety holds")
	letter := u.see("#outcome", "([AB]) won after")[1]
	u.see("#topology .host title", `^(n\d.*confirmed `+letter+`\n){4}`)
	healed := u.status().Result
	assert.Greater(t, healed.Latency.Block.Count, stopped.Latency.Block.Count)
	require.NotNil(t, healed.Conflicts[0].Winner)
	u.see("#weights-legend", fmt.Sprintf(`spend %s \(%s\)`, letter, healed.Conflicts[0].Winner.Short()))

	u.tanglenet("fault", "link", "n1", "n3", "--delay", "200ms")
	u.see("#topology .slow", "^n1 → n3: delay 200ms$")
	u.click("#host-n2")
	u.press("kill", "^n2$", "kill n2")
	u.see("#host-n2 title", "^n2: down")
	assert.Equal(t, result.NodeDown, u.status().Result.Nodes[1].State)

	u.do(chromedp.SendKeys(chromedp.CSS("#nodes"), "<img/src=x>"))
	u.see("#kill small", "unknown node")
	u.click("#kill")
	u.see("#answer.bad", `There is no node "<img/src=x>"`)

	u.wantSaved(timeline.Partition, timeline.DoubleSpend, timeline.Heal, timeline.Link, timeline.Kill)
	u.wantQuietConsole()

	u.tanglenet("down", "--only")
	u.see("#verdict.unknown", "Safety is unknown")
}

// wantSaved checks that the page downloads what `tanglenet save` writes, with these steps.
func (u *user) wantSaved(actions ...timeline.Action) {
	u.Helper()
	_, err := chromedp.CallBrowser(u.tab, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{
		Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: u.dir,
	})
	require.NoError(u, err)
	u.click("#save")
	var saved []byte
	u.eventually("the download", func() bool {
		saved, _ = os.ReadFile(filepath.Join(u.dir, "default.yaml"))
		return len(saved) > 0
	})
	assert.Equal(u, u.tanglenet("save"), string(saved))
	s, err := scenario.Parse("default.yaml", saved, nil)
	require.NoError(u, err)
	assert.Equal(u, markup, s.Name)
	var got []timeline.Action
	for _, step := range s.Timeline {
		got = append(got, step.Action())
	}
	assert.Equal(u, actions, got)
}

func TestBrokenSafetyCannotBeMissed(t *testing.T) {
	u := newUser(t)
	u.up(`
nodes: {weights: [4, 3]}
topology: {kind: complete}
links: {delay: 10ms}
protocol: {rate: 30, srrs: false}
adversary: {strategy: safety-split, weight: 0.3}
load: {tps: 2}
`)
	banner := u.see("#verdict.bad", "(?s)Safety broken.*")[0]
	sides := u.status().Result.Safety.Violations[0].Sides
	assert.Regexp(t, fmt.Sprintf("%s confirmed %s at .* and %s confirmed %s at", sides[0].Node, sides[0].Name, sides[1].Node, sides[1].Name), banner)
	assert.Contains(t, act(u, chromedp.Title()), "Safety broken")
	u.see("#outcome.bad", "rival spends confirmed")
	u.see("#heal small", "but the adversary’s")
	u.tanglenet("fault", "kill", "n2")
	u.see("#weights figcaption", `as n2 saw it until \d`)
	u.wantQuietConsole()
}
