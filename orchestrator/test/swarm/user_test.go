//go:build linux

package swarm

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/keeper"
)

// user runs the real programs in an empty folder, and must leave nothing on the Swarm.
type user struct {
	*testing.T
	dir, name string
	// host is the engine on which the user runs commands.
	host *engine
}

func newUser(t *testing.T) *user {
	u := &user{t, t.TempDir(), "u" + strings.ToLower(rand.Text()[:8]), manager}
	t.Cleanup(func() { require.Empty(t, remains(t, u.name)) })
	return u
}

// process prints to a file, which can be read while it runs.
type process struct {
	*exec.Cmd
	u   *user
	log string
}

func (u *user) start(args ...string) *process {
	u.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), 2*waitLimit)
	u.Cleanup(cancel)
	log, err := os.CreateTemp(u.dir, "log")
	require.NoError(u, err)
	defer log.Close()
	bin := filepath.Join(lab, "bin")
	cmd := exec.CommandContext(ctx, "nsenter", append([]string{"--target", u.host.pid, "--net", filepath.Join(bin, "tanglenet")}, args...)...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = u.dir, log, log
	cmd.Env = append(os.Environ(), binaries.EnvDir+"="+bin, "TANGLENET_HOME="+u.dir, "XDG_CACHE_HOME="+u.dir, "DOCKER_HOST="+u.host.address())
	require.NoError(u, cmd.Start())
	return &process{cmd, u, log.Name()}
}

// onSwarm starts a command that starts a testnet.
func (u *user) onSwarm(sets []string, args ...string) *process {
	u.Helper()
	for _, set := range sets {
		args = append(args, "--set", set)
	}
	return u.start(append(args, "--runtime", "swarm", "--set", "name="+u.name)...)
}

// starts bounds the testnets that start at once. With too many, a busy engine exceeds
// its own timeouts.
var starts = make(chan struct{}, 2)

// play returns once a run on the Swarm has begun or failed. Its files are in "out".
func (u *user) play(scenario string, sets ...string) *process {
	u.Helper()
	starts <- struct{}{}
	defer func() { <-starts }()
	p := u.onSwarm(sets, "run", scenario, "--out", "out")
	require.NoError(u, await(func() error {
		if _, err := report.Read(u.out()); err != nil && !strings.Contains(p.output(), "tanglenet: ") {
			return fmt.Errorf("the run has not begun: %s", p.output())
		}
		return nil
	}))
	return p
}

// up starts a testnet that runs until the test ends.
func (u *user) up(sets ...string) {
	u.Helper()
	starts <- struct{}{}
	defer func() { <-starts }()
	u.Cleanup(func() { u.start("down", "--name", u.name, "--only").want(0, "Removed "+u.name) })
	u.onSwarm(sets, "up", "--name", u.name).want(0)
}

func (u *user) status() (status keeper.Status) {
	u.Helper()
	require.NoError(u, json.Unmarshal([]byte(u.start("status", "--name", u.name, "--json").want(0)), &status))
	return status
}

func (u *user) out() string { return filepath.Join(u.dir, "out") }

func (u *user) result() *result.Result {
	u.Helper()
	r, err := report.Read(u.out())
	require.NoError(u, err)
	return r
}

func (p *process) output() string {
	text, err := os.ReadFile(p.log)
	require.NoError(p.u, err)
	return string(text)
}

// want waits for the end, and checks the exit code and that each text was printed.
func (p *process) want(code int, texts ...string) string {
	p.u.Helper()
	_ = p.Wait() // the exit code is checked instead
	require.Equal(p.u, code, p.ProcessState.ExitCode(), p.output())
	for _, text := range texts {
		require.Contains(p.u, p.output(), text)
	}
	return p.output()
}

// reach waits until a text has been printed.
func (p *process) reach(text string) *process {
	p.u.Helper()
	require.NoError(p.u, await(func() error {
		out := p.output()
		if strings.Contains(out, text) {
			return nil
		}
		require.NotContains(p.u, out, "tanglenet: ")
		return fmt.Errorf("no %q in: %s", text, out)
	}))
	return p
}
