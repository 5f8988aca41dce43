package releasetest

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"testing"
)

// Unpack extracts testdata/NAME.tar.gz into a new temporary folder, and returns
// that. It runs tar, which keeps the sparse files of a killed node's store sparse.
func Unpack(t testing.TB, name string) string {
	t.Helper()
	dir := t.TempDir()
	if err := run("", "tar", "-xzf", filepath.Join("testdata", name+".tar.gz"), "-C", dir); err != nil {
		t.Fatal(err)
	}
	return dir
}

// Differences compares two decoded JSON values, and lists each value of want that
// got lacks or has changed. Objects in got may have more fields, as in a later version.
func Differences(want, got any) []string { return differences("", want, got) }

func differences(path string, want, got any) (found []string) {
	switch want := want.(type) {
	case map[string]any:
		got, ok := got.(map[string]any)
		if !ok {
			return []string{path + " is not an object"}
		}
		for _, key := range slices.Sorted(maps.Keys(want)) {
			if value, ok := got[key]; ok {
				found = append(found, differences(path+"."+key, want[key], value)...)
			} else {
				found = append(found, path+"."+key+" is missing")
			}
		}
	case []any:
		got, ok := got.([]any)
		if !ok || len(got) != len(want) {
			return []string{fmt.Sprintf("%s is not a list of %d", path, len(want))}
		}
		for i := range want {
			found = append(found, differences(fmt.Sprintf("%s[%d]", path, i), want[i], got[i])...)
		}
	default:
		if want != got {
			return []string{fmt.Sprintf("%s is %v, not %v", path, got, want)}
		}
	}
	return found
}
