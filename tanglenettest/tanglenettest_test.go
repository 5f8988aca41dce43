package tanglenettest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries"
	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/node/client"
)

// user is a user's test, whose failures are recorded instead of failing ours.
type user struct {
	testing.TB
	said     []string
	cleanups []func()
}

func (u *user) Cleanup(f func()) { u.cleanups = append(u.cleanups, f) }
func (u *user) Errorf(format string, args ...any) {
	u.said = append(u.said, fmt.Sprintf(format, args...))
}
func (u *user) Fatalf(format string, args ...any) { u.Errorf(format, args...); runtime.Goexit() }

// try returns the failures of f.
func (u *user) try(f func()) string {
	u.said = nil
	done := make(chan struct{})
	go func() { defer close(done); f() }()
	<-done
	return strings.Join(u.said, "\n")
}

// end returns the failures of the cleanups.
func (u *user) end() string {
	return u.try(func() {
		for len(u.cleanups) > 0 {
			last := len(u.cleanups) - 1
			f := u.cleanups[last]
			u.cleanups = u.cleanups[:last]
			f()
		}
	})
}

var small = Options{
	Runtime: "local",
	Set:     []string{"nodes.count=2", "topology.kind=complete", "protocol.srrs=false", "protocol.rate=20", "load.tps=0"},
}

func start(t *testing.T, options Options) (u *user, net *Testnet) {
	binariestest.Use(t)
	u = &user{TB: t}
	failures := u.try(func() { net = Start(u, options) })
	t.Cleanup(func() { u.end() })
	require.Empty(t, failures)
	return u, net
}

func TestBadOptionsStartNothing(t *testing.T) {
	for want, options := range map[string]Options{
		"split-and-heal":    {Scenario: "split-and-heel"},
		`"count"`:           {Set: []string{"nodes.cuont=4"}},
		"auto docker local": {Runtime: "sim"},
		`is "swarm"`:        {Runtime: "swarm"},
		"positive":          {Timeout: -time.Second},
	} {
		u := &user{TB: t}
		require.Contains(t, u.try(func() { Start(u, options) }), want)
		require.Empty(t, u.cleanups)
	}
}

func TestMistakesFailTheTestAndLeaveTheTestnetAlone(t *testing.T) {
	t.Parallel()
	u, net := start(t, small)
	var tx string
	require.Empty(t, u.try(func() {
		net.AwaitConfirmed(net.Send("n1"))
		net.Partition([]string{"n1"})
		tx = net.Send("n1")
	}))
	for want, mistake := range map[string]func(){
		"use n1 to n2":     func() { net.Send("n3") },
		`no node "n4"`:     func() { net.AwaitConfirmed(tx, "n4") },
		"n5":               func() { net.Partition([]string{"n5"}) },
		"no group":         func() { net.Partition() },
		"2 or more":        func() { net.DoubleSpend("n1") },
		"no transaction":   func() { net.AwaitWinner(nil) },
		"hexadecimal":      func() { net.Confirmed("n1", "n1") },
		"not confirmed by": func() { brief := *net; brief.timeout = 200 * time.Millisecond; brief.AwaitConfirmed(tx) },
	} {
		require.Contains(t, u.try(mistake), want)
	}
	require.NoError(t, client.New(net.URL("n1")).Health(t.Context()))
	require.Empty(t, u.end())
	logs, err := filepath.Glob(filepath.Join(t.ArtifactDir(), "*", "logs", "*"))
	require.NoError(t, err)
	require.Len(t, logs, 2)
}

func TestALastMomentCrashFailsTheTestAndNoProcessIsLeft(t *testing.T) {
	dir := t.TempDir()
	pids := filepath.Join(dir, "pids")
	script := fmt.Sprintf("#!/bin/sh\necho $$ >>'%s'\nexec '%s' \"$@\"\n", pids, binariestest.Path(t, "tangled"))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "tangled"), []byte(script), 0o700))
	binariestest.Use(t)
	t.Setenv(binaries.EnvDir, dir)
	u, _ := start(t, small)
	text, err := os.ReadFile(pids)
	require.NoError(t, err)
	var victim, other int
	_, err = fmt.Sscan(string(text), &victim, &other)
	require.NoError(t, err)
	require.NoError(t, syscall.Kill(victim, syscall.SIGKILL))
	nodetest.Await(t, "the node to end", func() bool { return syscall.Kill(victim, 0) != nil })
	require.Contains(t, u.end(), "crashed")
	require.ErrorIs(t, syscall.Kill(other, 0), syscall.ESRCH)
}

func TestBrokenSafetyEndsAWaitAndFailsTheTest(t *testing.T) {
	t.Parallel()
	u, net := start(t, Options{
		Scenario: "safety-split", Runtime: "local", Timeout: 5 * time.Minute,
		Set: []string{"expect.safety=holds", "adversary.options.start=0s", "protocol.rate=40", "load.tps=0"},
	})
	require.Contains(t, u.try(func() { net.AwaitConfirmed(digest.ID{}.String()) }), "the testnet has failed")
	require.Contains(t, u.end(), "safety is broken")

	kept, _ := filepath.Glob(filepath.Join(t.ArtifactDir(), "*", "evidence.json"))
	require.Len(t, kept, 1)
	verify := exec.Command(filepath.Join(binariestest.Use(t), "tanglenet"), "verify", filepath.Dir(kept[0]))
	output, err := verify.CombinedOutput()
	require.NoError(t, err, "%s", output)
}

func TestAnExpectedViolationMustHappen(t *testing.T) {
	t.Parallel()
	options := small
	options.Set = append([]string{"expect.safety=broken"}, small.Set...)
	u, _ := start(t, options)
	require.Contains(t, u.end(), "expects it to be broken")
}

// The example itself runs in Docker, if there is an engine.
func TestTheExampleRunsInAnotherModuleWithoutDocker(t *testing.T) {
	if testing.Short() {
		t.Skip("builds and runs the programs")
	}
	t.Parallel()
	root, err := binariestest.Root()
	require.NoError(t, err)
	dir := t.TempDir()
	write := func(name, text string) {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o700))
	}
	read := func(name string) string {
		text, err := os.ReadFile(filepath.Join(root, name))
		require.NoError(t, err)
		return string(text)
	}
	const module = "github.com/tanglenet/tanglenet"
	write("go.mod", strings.Replace(read("go.mod"), module, "example.com/user", 1)+
		fmt.Sprintf("\nrequire %s v0.0.0\nreplace %[1]s => %q\n", module, root))
	write("go.sum", read("go.sum"))
	write("partition_test.go", read("examples/gotest/partition_test.go"))
	write("tangled", "#!/bin/sh\necho another version; exit 1\n")

	// Trimmed, the test binary has no trace of where the project's source is.
	cmd := exec.CommandContext(t.Context(), "go", "test", "-trimpath", "-v", "-count=1", "-vet=off", ".")
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), binaries.EnvDir+"=", "GOWORK=off",
		"PATH="+dir+string(os.PathListSeparator)+os.Getenv("PATH"), "DOCKER_HOST=unix://"+filepath.Join(dir, "none"))
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", out)
	require.Contains(t, string(out), "building tangled")
	require.Contains(t, string(out), "local processes")
	require.Contains(t, string(out), "--- PASS")
}
