package release

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries"
)

const module = "github.com/tanglenet/tanglenet"

// bothWays runs a test with the release in each of two roles, and this tree in the other.
func bothWays(t *testing.T, role string, test func(t *testing.T, first, second build)) {
	old, tree := released(t), current(t)
	t.Run("old "+role, func(t *testing.T) { test(t, old, tree) })
	t.Run("new "+role, func(t *testing.T) { test(t, tree, old) })
}

// plugin builds examples/plugin, which is a module of its own.
func (b build) plugin(t *testing.T) string {
	// Build names the program after the last element of the package's path.
	path, err := binaries.Build(t.Context(), filepath.Join(b.source, "examples", "plugin"), "../plugin", runtime.GOOS, runtime.GOARCH)
	require.NoError(t, err)
	return path
}

func TestAPluginPlaysUnderTheOtherBuild(t *testing.T) {
	scenario, err := os.ReadFile(filepath.Join(released(t).source, "examples", "plugin", "chargeback.yaml"))
	require.NoError(t, err)
	bothWays(t, "plugin", func(t *testing.T, author, host build) {
		u := host.in(t, t.TempDir())
		require.NoError(t, os.WriteFile(u.path("chargeback.yaml"), scenario, 0o644))
		require.NoError(t, os.Symlink(author.plugin(t), u.path("chargeback")))
		result := u.json(0, "run chargeback.yaml --runtime sim --out mixed")
		// The refund is the plugin's answer to an event, so messages went both ways.
		require.Contains(t, u.read("mixed/result.json"), "spends the same output again")
		require.Len(t, at(result, "conflicts", 0, "spends"), 2)
		require.Equal(t, at(result, "conflicts", 0, "spends", 0), at(result, "conflicts", 0, "winner"))

		author.in(t, u.dir).run(0, "run chargeback.yaml --runtime sim --out unmixed")
		require.Equal(t, u.read("unmixed/confirmations.csv"), u.read("mixed/confirmations.csv"))
	})
}

// TestAGoTestOfTheReleasePasses runs the release's example in a user's module that requires this tree.
func TestAGoTestOfTheReleasePasses(t *testing.T) {
	old, tree, dir := released(t), current(t), t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS(filepath.Join(old.source, "examples", "gotest"))))
	// With this tree's own requirements, there is nothing to resolve or download.
	for _, name := range []string{"go.mod", "go.sum"} {
		text, err := os.ReadFile(filepath.Join(tree.source, name))
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), text, 0o644))
	}
	goCommand(t, dir, "mod", "edit", "-module", "example.com/user", "-require", module+"@v0.0.0", "-replace", module+"="+tree.source)
	require.Contains(t, goCommand(t, dir, "test", "-v", "-count=1", "."), "--- PASS: TestTheMajorityDecidesADoubleSpend")
}

func goCommand(t *testing.T, dir string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", args...)
	var stderr strings.Builder
	cmd.Dir, cmd.Stderr = dir, &stderr
	// These are the settings that the programs are built with, so the build cache has the packages.
	cmd.Env = append(cmd.Environ(), "GOFLAGS=-trimpath -buildvcs=false", "CGO_ENABLED=0", "GOWORK=off")
	stdout, err := cmd.Output()
	require.NoError(t, err, "%s\n%s%s", cmd, &stderr, stdout[max(0, len(stdout)-4096):])
	return string(stdout)
}

// TestATestnetIsSteeredByTheOtherBuild is an upgrade, or its undoing, while a testnet is up.
func TestATestnetIsSteeredByTheOtherBuild(t *testing.T) {
	bothWays(t, "keeper", func(t *testing.T, keeper, steerer build) {
		dir := t.TempDir()
		name := keeper.in(t, dir).up("")
		u := steerer.in(t, dir)
		status := u.json(0, "status"+name)
		require.Equal(t, "running", status["phase"])
		require.Len(t, status["nodes"], 3)
		require.Contains(t, u.run(0, "logs n2"+name), "node=n2")
		require.Equal(t, true, u.json(0, "tx send n1 --wait 1m"+name)["confirmed"])

		require.Equal(t, "partition", u.json(0, "fault partition n3"+name)["action"])
		require.Equal(t, true, u.json(0, "tx double-spend n1 n3"+name)["conflict"])
		u.run(0, "fault link n1 n2 --delay 70ms"+name)
		u.run(0, "fault kill n3"+name)
		require.Equal(t, "down", at(u.json(0, "status"+name), "result", "nodes", 2, "state"))
		saved := u.run(0, "save"+name)
		for _, step := range []string{"partition:", "double_spend:", "delay: 70ms", "kill:"} {
			require.Contains(t, saved, step)
		}
		require.Len(t, u.json(0, "down --only"+name)["removed"], 1)
		require.JSONEq(t, "[]", u.run(0, "list --json"))
	})
}
