package e2e

import (
	"crypto/sha256"
	"fmt"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries"
	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

func (u *user) contents(file string) []byte {
	u.Helper()
	data, err := os.ReadFile(file)
	require.NoError(u, err)
	return data
}

func (u *user) hashOf(file string) string { return fmt.Sprintf("%x", sha256.Sum256(u.contents(file))) }

// selectChangedTangled points the user at a tangled that works, but is another file, and returns its path.
func (u *user) selectChangedTangled() string {
	if runtime.GOOS != "linux" {
		u.Skip("only a Linux program still runs with bytes appended")
	}
	file := filepath.Join(u.TempDir(), "tangled")
	require.NoError(u, os.WriteFile(file, append(u.contents(filepath.Join(u.bin, "tangled")), "changed"...), 0o700))
	u.env = append(u.env, binaries.EnvDir+"="+filepath.Dir(file))
	return file
}

func TestARealRunSaysWhichBuildsRan(t *testing.T) {
	onBothRuntimes(t, func(u *user) {
		changed := u.selectChangedTangled()
		var r result.Result
		u.run("run", "default", "--runtime", u.runtime, "--json", "--set", "name="+u.name, "--set", "nodes.count=2", "--set", "duration=1s").want(0).decode(&r)
		require.Equal(u, []result.Build{
			{Name: "tanglenet", SHA256: u.hashOf(filepath.Join(u.bin, "tanglenet")), Revision: "unknown"},
			{Name: "tangled", SHA256: u.hashOf(changed), Revision: "unknown"},
		}, r.Builds)
		require.Equal(u, []string{"tangled", "tangled"}, []string{r.Nodes[0].Build, r.Nodes[1].Build})
	})
}

func TestTheSimulatorRefusesAChangedTangled(t *testing.T) {
	t.Parallel()
	u := newUser(t, "local")
	u.run("run", "safety-split", "--runtime", "sim", "--out", "attack").want(0)
	changed := u.selectChangedTangled()
	for _, command := range [][]string{
		{"run", "default", "--runtime", "sim"}, {"sweep", "default"}, {"sweep", "default", "--vary", "runtime=local,sim"}, {"chaos"}, {"shrink", "attack"},
	} {
		u.run(append(command, "--out", "out")...).want(2, "the simulator cannot run "+changed, "--runtime local")
		require.NoDirExists(u, filepath.Join(u.dir, "out"))
	}
	u.run("chaos", "--runtime", "local", "--cross-check").want(2, "needs the simulator, which cannot run")
}

func TestAKilledRunLeavesItsFolderUnlocked(t *testing.T) {
	t.Parallel()
	u := newUser(t, "local")
	short := []string{"run", "default", "--runtime", "sim", "--set", "duration=1s", "--out", "out"}
	first := u.start("run", "default", "--runtime", "local", "--set", "name="+u.name, "--set", "nodes.count=2", "--set", "duration=10m", "--out", "out")
	u.eventually("the first result", func() bool {
		_, err := report.Read(filepath.Join(u.dir, "out"))
		return err == nil
	})
	u.run(short...).want(2, "another command is writing to out")
	r, err := report.Read(filepath.Join(u.dir, "out"))
	require.NoError(u, err)
	require.Equal(u, "local", r.Runtime)

	require.NoError(u, first.cmd.Process.Kill())
	first.wait()
	u.run(short...).want(0)
}

func TestRepeatItFindsARelativePluginFromAnyFolder(t *testing.T) {
	t.Parallel()
	u := newUser(t, "local")
	root, err := binariestest.Root()
	require.NoError(u, err)
	example, plugin := filepath.Join(root, "examples", "plugin"), filepath.Join(u.dir, "chargeback")
	build := exec.Command("go", "build", "-trimpath", "-o", plugin, ".")
	build.Dir, build.Env = example, append(os.Environ(), "CGO_ENABLED=0")
	out, err := build.CombinedOutput()
	require.NoError(u, err, "%s", out)
	require.NoError(u, os.WriteFile(filepath.Join(u.dir, "my plugin.yaml"), u.contents(filepath.Join(example, "chargeback.yaml")), 0o600))

	for dir, command := range map[string][]string{
		"run": {"run", "--runtime", "sim"}, "sweep": {"sweep"}, "varied": {"sweep", "--vary", "adversary.plugin=./chargeback"},
	} {
		u.run(append(command, "my plugin.yaml", "--out", dir)...).want(0)
		page := string(u.contents(filepath.Join(u.dir, dir, report.PageFile)))
		require.Contains(u, page, u.hashOf(plugin), "the plugin's build")
		line := html.UnescapeString(regexp.MustCompile(`Repeat it</h2>\s*<pre>(.*)</pre>`).FindStringSubmatch(page)[1])
		repeat := exec.Command("sh", "-c", line)
		repeat.Dir, repeat.Env = t.TempDir(), append(u.command().Env, "PATH="+u.bin+":"+os.Getenv("PATH"))
		u.startCommand(repeat).want(0, "PASSED")
	}
}
