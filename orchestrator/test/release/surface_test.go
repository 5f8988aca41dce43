package release

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const (
	releasedList = "testdata/surface/released.txt"
	addedList    = "testdata/surface/added.txt"
)

var update = flag.Bool("update", false, "append what is new to "+addedList)

// surface is all that users' programs can depend on, with one fact on each line.
type surface []string

func (s *surface) add(format string, args ...any) { *s = append(*s, fmt.Sprintf(format, args...)) }

// surfaceOf reads the facts from a build's source and from its running programs. Later
// says that the build also has what came after the first release.
func surfaceOf(t *testing.T, b build, later bool) []string {
	var s surface
	source := load(t, b.source)
	s.goAPI(source)
	s.fields(t, source, documents)
	s.routes(source)
	u := b.in(t, t.TempDir())
	s.commands(u, "tanglenet")
	s.commands(u, "tangled")
	s.defaults(u)
	s.files(u)
	s.metrics(u)
	s.pluginProtocol(u)
	if later {
		s.fields(t, source, laterDocuments)
		s.huntFiles(u)
	}
	slices.Sort(s)
	return slices.Compact(s)
}

// TestSurface holds this tree to the lists of what it has promised. They only grow.
func TestSurface(t *testing.T) {
	have := surfaceOf(t, current(t), true)
	promised := slices.Concat(readList(t, releasedList), readList(t, addedList))
	t.Run("nothing is gone", func(t *testing.T) {
		if gone := without(promised, have); len(gone) > 0 {
			t.Errorf("these promises were removed or changed, which breaks users' programs. Restore them:\n%s", strings.Join(gone, "\n"))
		}
	})
	t.Run("methods take public types", func(t *testing.T) {
		for _, line := range have {
			if strings.Contains(line, " method ") && strings.Contains(line, "<private>") {
				t.Errorf("users cannot call this, so make it a function of its internal package: %s", line)
			}
		}
	})
	t.Run("additions are listed", func(t *testing.T) {
		if added := without(have, promised); *update {
			appendList(t, addedList, added)
		} else if len(added) > 0 {
			t.Errorf("these are new. Make them private, or promise them for good with `make surface`:\n%s", strings.Join(added, "\n"))
		}
	})
}

// TestTheReleasedListIsTheReleases keeps anyone from editing a promise away. When
// the tests learn to read a new kind of fact, -update appends the release's.
func TestTheReleasedListIsTheReleases(t *testing.T) {
	have := surfaceOf(t, released(t), false)
	if *update {
		appendList(t, releasedList, without(have, readList(t, releasedList)))
	}
	listed := readList(t, releasedList)
	require.Empty(t, without(have, listed), "missing from %s", releasedList)
	require.Empty(t, without(listed, have), "not in the release")
}

func without(lines, others []string) []string {
	others = slices.Sorted(slices.Values(others))
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool {
		_, found := slices.BinarySearch(others, line)
		return found
	})
}

func readList(t *testing.T, path string) []string {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
}

func appendList(t *testing.T, path string, lines []string) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	require.NoError(t, err)
	for _, line := range lines {
		_, err := fmt.Fprintln(file, line)
		require.NoError(t, err)
	}
	require.NoError(t, file.Close())
}
