package browser

import (
	"encoding/xml"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

func TestTheAttacksReportWithMarkupForAName(t *testing.T) {
	u := newUser(t)
	out := u.tanglenet("run", "safety-split", "--runtime", "sim", "--out", "run", "--set", "name="+markup, "--set", "description="+markup,
		"--set", "duration=8s", "--set", "grace=0s", "--set", "protocol.rate=40")
	assert.Contains(t, out, markup)
	dir := filepath.Join(u.dir, "run")

	u.do(chromedp.Navigate((&url.URL{Scheme: "file", Path: filepath.Join(dir, report.PageFile)}).String()))
	assert.Equal(t, markup, u.text("h1"))
	assert.Contains(t, act(u, chromedp.Title()), markup)
	assert.Contains(t, u.text("#repeat details"), markup)
	assert.Equal(t, 2, u.count("script"), "only the diagram's data and its slider")
	assert.Contains(t, u.text(".verdict"), "Safety was broken")
	assert.NotZero(t, u.count("#conflicts svg"))
	u.wantQuietConsole()

	// The explanation reads the real attack's notes, so it is tested here.
	story := strings.ReplaceAll(u.text("#breach"), "\u00a0", " ")
	assert.Regexp(t, `(?s)The adversary's plan.*From 2.00 s to [23]\.\d\d s, links.*But the adversary's a1 had already signed.*Votes move.*stood at 40% for x and 60% for y.*Both are final`, story)
	first := regexp.MustCompile(`(x) is confirmed\. At [\d.]+ s, (n\d)`).FindStringSubmatch(story)
	require.NotNil(t, first, story)
	assert.Contains(t, u.text("#latency"), "log: "+first[2]+" confirms "+first[1]+" with")
	assert.NotRegexp(t, `\b[AB]\b`, u.text("#conflicts td, #latency td, #violations td"), "a spend has a second name")

	read := func(name string) []byte {
		data, err := os.ReadFile(filepath.Join(dir, name))
		require.NoError(t, err)
		return data
	}
	var junit struct {
		Suite struct {
			Name string `xml:"name,attr"`
		} `xml:"testsuite"`
	}
	require.NoError(t, xml.Unmarshal(read("junit.xml"), &junit))
	assert.Equal(t, markup, junit.Suite.Name)
	for _, name := range []string{"junit.xml", report.ConfirmationsFile} {
		assert.NotContains(t, string(read(name)), "<script", name)
	}
}
