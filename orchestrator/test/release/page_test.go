package release

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/stretchr/testify/require"
	"golang.org/x/net/html"
)

// figure matches a number, or an ID in hexadecimal.
var figure = regexp.MustCompile(`\b[0-9a-f]{8,}\b|\d+(\.\d+)?`)

// rebuild has `report` write a folder's page anew, and returns the page's text.
// Its words may differ from the release's, but it must show every figure as often.
func (u user) rebuild(folder string) string {
	u.t.Helper()
	page := filepath.Join(folder, "report.html")
	old := u.text(u.read(page))
	require.NoError(u.t, os.Remove(u.path(page)))
	require.Equal(u.t, page, u.json(0, "report "+folder)["report"])
	rebuilt := u.text(u.read(page))

	missing := map[string]int{}
	for _, f := range figure.FindAllString(old, -1) {
		missing[f]++
	}
	require.NotEmpty(u.t, missing)
	for _, f := range figure.FindAllString(rebuilt, -1) {
		if missing[f]--; missing[f] <= 0 {
			delete(missing, f)
		}
	}
	require.Empty(u.t, missing, "figures that %s no longer shows", page)
	return rebuilt
}

// text returns what a page shows, with the labels of its charts.
func (u user) text(page string) string {
	root, err := html.Parse(strings.NewReader(page))
	require.NoError(u.t, err)
	var text []string
	for n := range root.Descendants() {
		if n.Type == html.TextNode && n.Parent.Data != "style" && n.Parent.Data != "script" {
			text = append(text, n.Data)
		}
	}
	return strings.Join(text, " ")
}
