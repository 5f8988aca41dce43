package binaries

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var someCommit, otherCommit = strings.Repeat("ab", 20), strings.Repeat("cd", 20)

func stamped(text string) string { return stampPrefix + text + ";" }

// save writes a file, and the folders above it.
func save(t *testing.T, path, text string) string {
	t.Helper()
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
	require.NoError(t, os.WriteFile(path, []byte(text), 0o700))
	return path
}

func TestTheRevisionIsNeverGuessed(t *testing.T) {
	vcs := func(modified string) *debug.BuildInfo {
		return &debug.BuildInfo{Settings: []debug.BuildSetting{{Key: "vcs.revision", Value: otherCommit}, {Key: "vcs.modified", Value: modified}}}
	}
	installed := func(version string) *debug.BuildInfo { return &debug.BuildInfo{Main: debug.Module{Version: version}} }
	for _, c := range []struct {
		stamp string
		info  *debug.BuildInfo
		want  string
	}{
		{stamped(someCommit), vcs("true"), someCommit},
		{stamped(someCommit + "+" + otherCommit), nil, someCommit + "+modified"},
		{"", vcs("false"), otherCommit},
		{"", vcs("true"), otherCommit + "+modified"},
		{"", installed("v0.0.0-20260102030405-0123456789ab"), "0123456789ab"},
		{"", installed("v1.2.0"), Unknown},
		{"", installed("(devel)"), Unknown},
		{stamped("main"), nil, Unknown},
	} {
		require.Equal(t, c.want, originOf(c.stamp, c.info).revision, "%+v", c)
	}
	require.Equal(t, "abababababab+modified", ShortRevision(someCommit+"+modified"))
}

func TestAStampIsFoundWhereverAReadEnds(t *testing.T) {
	want := stamped(someCommit + "+" + otherCommit)
	text := []byte(strings.Repeat("x", 300) + stampPrefix + "decoy" + want + strings.Repeat("y", 300))
	for cut := range text {
		var f stampFinder
		_, _ = f.Write(text[:cut])
		_, _ = f.Write(text[cut:])
		require.Equal(t, want, f.stamp, "cut at %d", cut)
	}
}

func TestAFileIsHashedOnceUntilItChanges(t *testing.T) {
	file := save(t, filepath.Join(t.TempDir(), "tangled"), "one")
	first := Identify(file)
	require.Equal(t, Identity{SHA256: fmt.Sprintf("%x", sha256.Sum256([]byte("one"))), Revision: Unknown}, first)

	// Only a second reading could notice a change that keeps the size and the time.
	info, err := os.Stat(file)
	require.NoError(t, err)
	require.NoError(t, os.Chtimes(save(t, file, "two"), info.ModTime(), info.ModTime()))
	require.Equal(t, first, Identify(file))

	require.Equal(t, someCommit, Identify(save(t, file, stamped(someCommit))).Revision)
	require.Equal(t, Identity{SHA256: Unknown, Revision: Unknown}, Identify(file+"-missing"))
}

func TestTheSimulatorTakesOnlyATangledOfItsOwnBuild(t *testing.T) {
	clean, edited := stamped(someCommit), stamped(someCommit+"+"+otherCommit)
	for name, c := range map[string]struct {
		tanglenet, beside, selected string
		accepted                    bool
	}{
		"the same commit":            {clean, "", clean + "elsewhere", true},
		"the same changes":           {edited, "", edited, true},
		"another commit":             {clean, clean, stamped(otherCommit), false},
		"changes to the commit":      {clean, clean, edited, false},
		"other changes":              {edited, edited, stamped(someCommit + "+" + someCommit), false},
		"rebuilt in place by hand":   {clean, "changed", "changed", false},
		"no revision, but installed": {"plain", "node", "node", true},
		"no revision, and changed":   {"plain", "node", "changed", false},
	} {
		for _, place := range []string{"tangled", "linux_arm64/tangled"} {
			home, dir := t.TempDir(), t.TempDir()
			save(t, filepath.Join(home, place), c.beside)
			file := save(t, filepath.Join(dir, place), c.selected)
			err := checkSimulated(dir, home, Identify(save(t, filepath.Join(home, "tanglenet"), c.tanglenet)))
			if c.accepted {
				require.NoError(t, err, name)
			} else {
				require.ErrorContains(t, err, "the simulator cannot run "+file, name)
				require.ErrorContains(t, err, "or unset "+EnvDir, name)
			}
		}
	}
}

func TestTheBuildScriptStampsWhatGitKnows(t *testing.T) {
	if _, err := exec.LookPath("git"); err != nil || testing.Short() {
		t.Skip("runs git")
	}
	script, err := os.ReadFile("../../scripts/ldflags.sh")
	require.NoError(t, err)
	root := t.TempDir()
	run := func(words ...string) string {
		cmd := exec.Command(words[0], words[1:]...)
		cmd.Dir, cmd.Env = root, []string{"PATH=" + os.Getenv("PATH"), "HOME=" + root}
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s", out)
		return strings.TrimSpace(string(out))
	}
	read := func(checkout string) origin {
		return originOf(strings.TrimPrefix(run("bash", checkout+"/scripts/ldflags.sh"), "-X "+module+"/internal/binaries.stamp="), nil)
	}
	save(t, root+"/scripts/ldflags.sh", string(script))
	save(t, root+"/copy/scripts/ldflags.sh", string(script))
	save(t, root+"/node/a.go", "one")
	require.Equal(t, Unknown, read(root).revision, "no repository")

	run("git", "init", "-q")
	run("git", "add", ".")
	run("git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-qm", "first")
	commit := run("git", "rev-parse", "HEAD")
	require.Equal(t, origin{commit, commit}, read(root))
	require.Equal(t, Unknown, read(root+"/copy").revision, "the repository around a copy is not its own")

	sources := map[string]bool{}
	for _, edit := range [][2]string{{"a.go", "two"}, {"a.go", "three"}, {"new.go", "one"}, {"new.go", "two"}} {
		save(t, root+"/node/"+edit[0], edit[1])
		now := read(root)
		require.Equal(t, commit+"+modified", now.revision)
		sources[now.source] = true
	}
	require.Len(t, sources, 4)
}
