// Package docs tests that the Markdown pages point only at things that exist.
package docs

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"
)

var (
	fence       = regexp.MustCompile("(?ms)^ *```(\\w*)\n(.*?)^ *```$")
	codeSpan    = regexp.MustCompile("`[^`]+`")
	link        = regexp.MustCompile(`\]\(([^)\s]+)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.+)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
	pathWord    = regexp.MustCompile(`^(\./)?([\w.-]+)/[\w./-]*$`)
	testFlag    = regexp.MustCompile(`-(?:run|bench) (\w+)`)
	testPackage = regexp.MustCompile(` \./([\w/-]+)(\s|$)`)
)

// generated holds the top-level folders that are not part of the repository.
var generated = []string{".git", ".cache", "bin", "dist", "runs"}

func TestLinksAndCommandsNameWhatExists(t *testing.T) {
	repo := os.DirFS("../../..")
	var pages []string
	require.NoError(t, fs.WalkDir(repo, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && (slices.Contains(generated, name) || entry.Name() == "testdata"):
			return fs.SkipDir
		case path.Ext(name) == ".md":
			pages = append(pages, name)
		}
		return nil
	}))
	require.Contains(t, pages, "docs/README.md")
	for _, page := range pages {
		for _, target := range missing(t, repo, page) {
			t.Errorf("%s names %s, which does not exist", page, target)
		}
	}
}

func TestMissingTargetsAreFound(t *testing.T) {
	repo := fstest.MapFS{
		"node/main.go":   {},
		"node/a_test.go": {Data: []byte("func TestKills(t *testing.T) {}")},
		"docs/b.md":      {Data: []byte("# The `run` folder's files\n## Twice\n## Twice\n```sh\n# comment\n```\n")},
		"docs/a.md": {Data: []byte("# Top\n" +
			"[a](b.md#the-run-folders-files) [b](b.md#twice-1) [c](#top) [d](../node) [e](https://example.com/x) `[f](code)`\n" +
			"[g](c.md) [h](b.md#comment) [![i](i.png)](#bottom) `go test ./node/... ./gone/pkg`\n" +
			"```console\n$ cat node/main.go runs/first \\\n  node/gone.go\nnode/output\n```\n" +
			"```sh\nnode/gone.sh 2/3\ngo test ./node -run Kills -bench Spam\n```\n")},
	}
	require.ElementsMatch(t, []string{"c.md", "b.md#comment", "i.png", "#bottom", "./gone/pkg", "node/gone.go", "node/gone.sh", "-bench Spam"},
		missing(t, repo, "docs/a.md"))
}

// missing returns the page's dead relative links, and the dead paths in its commands.
func missing(t *testing.T, repo fs.FS, page string) []string {
	var dead []string
	text := read(t, repo, page)
	for _, match := range link.FindAllStringSubmatch(codeSpan.ReplaceAllString(prose(text), ""), -1) {
		if strings.Contains(match[1], ":") {
			continue
		}
		file, anchor, _ := strings.Cut(match[1], "#")
		target := page
		if file != "" {
			target = path.Join(path.Dir(page), file)
		}
		if !exists(repo, target) || anchor != "" && path.Ext(target) == ".md" && !anchors(read(t, repo, target))[anchor] {
			dead = append(dead, match[1])
		}
	}
	for word := range strings.FieldsSeq(strings.Join(commands(text), " ")) {
		// A word is a repository path if it starts with ./ or with a top-level folder.
		match := pathWord.FindStringSubmatch(strings.Trim(word, `"'`))
		if match == nil || slices.Contains(generated, match[2]) || match[1] == "" && !exists(repo, match[2]) {
			continue
		}
		if !exists(repo, path.Clean(strings.TrimSuffix(match[0], "..."))) {
			dead = append(dead, match[0])
		}
	}
	return append(dead, missingTests(t, repo, text)...)
}

// missingTests returns the -run and -bench names that match nothing in their package.
// Such a command would pass without running anything.
func missingTests(t *testing.T, repo fs.FS, text string) []string {
	var dead []string
	for _, command := range commands(text) {
		folder := testPackage.FindStringSubmatch(command)
		if !strings.HasPrefix(strings.TrimPrefix(command, "$ "), "go test ") || folder == nil {
			continue
		}
		files, err := fs.Glob(repo, path.Join(folder[1], "*_test.go"))
		require.NoError(t, err)
		for _, flag := range testFlag.FindAllStringSubmatch(command, -1) {
			declared := regexp.MustCompile(`(?m)^func (Test|Benchmark)\w*` + strings.TrimPrefix(flag[1], "Test"))
			if !slices.ContainsFunc(files, func(file string) bool { return declared.MatchString(read(t, repo, file)) }) {
				dead = append(dead, flag[0])
			}
		}
	}
	return dead
}

// commands returns the shell blocks without their output, and inline code of several words.
func commands(text string) []string {
	var found []string
	for _, block := range fence.FindAllStringSubmatch(text, -1) {
		for line := range strings.Lines(strings.ReplaceAll(block[2], "\\\n", " ")) {
			if block[1] == "sh" || block[1] == "console" && strings.HasPrefix(line, "$ ") {
				found = append(found, line)
			}
		}
	}
	for _, span := range codeSpan.FindAllString(prose(text), -1) {
		if strings.Contains(span, " ") {
			found = append(found, strings.Trim(span, "`"))
		}
	}
	return found
}

// anchors names the headings as GitHub does, which numbers those that repeat.
func anchors(text string) map[string]bool {
	found := map[string]bool{}
	for _, match := range heading.FindAllStringSubmatch(prose(text), -1) {
		base := strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-")
		anchor := base
		for n := 1; found[anchor]; n++ {
			anchor = fmt.Sprintf("%s-%d", base, n)
		}
		found[anchor] = true
	}
	return found
}

func prose(text string) string { return fence.ReplaceAllString(text, "") }

func read(t *testing.T, repo fs.FS, name string) string {
	data, err := fs.ReadFile(repo, name)
	require.NoError(t, err)
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

func exists(repo fs.FS, name string) bool {
	_, err := fs.Stat(repo, name)
	return err == nil
}
