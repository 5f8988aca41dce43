package release

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/internal/binaries/releasetest"
)

type object = map[string]any

// build is the release, or this tree.
type build struct {
	source string
	// bin holds both programs.
	bin string
}

func released(t *testing.T) build {
	releasetest.Path(t, "tangled")
	return build{releasetest.Source(t), filepath.Dir(releasetest.Path(t, "tanglenet"))}
}

func current(t *testing.T) build {
	binariestest.Path(t, "tangled")
	root, err := binariestest.Root()
	require.NoError(t, err)
	return build{root, filepath.Dir(binariestest.Path(t, "tanglenet"))}
}

// user runs one build's programs in a folder. Its state directory is home/ in there.
type user struct {
	build
	t   *testing.T
	dir string
}

func (b build) in(t *testing.T, dir string) user { return user{b, t, dir} }

// exec requires an exit code, and returns what the program printed on stdout and stderr.
func (u user) exec(code int, program string, args ...string) (stdout, stderr string) {
	u.t.Helper()
	// Not the test's context, which has ended by the time a cleanup runs `down`.
	cmd := exec.CommandContext(context.Background(), filepath.Join(u.bin, program), args...)
	var out, errs bytes.Buffer
	cmd.Dir, cmd.Stdout, cmd.Stderr = u.dir, &out, &errs
	cmd.Env = append(cmd.Environ(), "TANGLENET_HOME="+u.path("home"), "TANGLENET_BIN_DIR="+u.bin)
	err := cmd.Run()
	require.Equal(u.t, code, cmd.ProcessState.ExitCode(), "%s: %v\n%s%s", cmd, err, &out, &errs)
	return out.String(), errs.String()
}

// run takes a tanglenet command whose arguments hold no spaces.
func (u user) run(code int, command string) string {
	u.t.Helper()
	stdout, _ := u.exec(code, "tanglenet", strings.Fields(command)...)
	return stdout
}

// json runs a command with --json.
func (u user) json(code int, command string) object {
	u.t.Helper()
	return decode[object](u.t, u.run(code, command+" --json"))
}

func (u user) path(name string) string { return filepath.Join(u.dir, name) }

func (u user) read(name string) string {
	u.t.Helper()
	text, err := os.ReadFile(u.path(name))
	require.NoError(u.t, err)
	return string(text)
}

// up starts three local nodes, and returns the flag that names their testnet.
func (u user) up(flags string) (name string) {
	name = " --name release-" + strings.ToLower(rand.Text()[:8])
	u.t.Cleanup(func() { u.run(0, "down --only"+name) })
	u.run(0, "up --runtime local --set nodes.count=3 --set topology.kind=complete "+flags+name)
	return name
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(text), &value), text)
	return value
}

// at follows keys and indexes into decoded JSON.
func at(value any, path ...any) any {
	for _, step := range path {
		if key, ok := step.(string); ok {
			value = value.(object)[key]
		} else {
			value = value.([]any)[step.(int)]
		}
	}
	return value
}

// requireKept requires got to have every value of want. It leaves out the fields
// that hold sentences for people, which may be reworded.
func requireKept(t *testing.T, want, got any, what string) {
	t.Helper()
	require.Empty(t, releasetest.Differences(withoutProse(want), got), what)
}

func withoutProse(value any) any {
	switch value := value.(type) {
	case object:
		kept := object{}
		for key, v := range value {
			switch key {
			case "detail", "notes", "message", "reason", "caveats", "warnings":
			default:
				kept[key] = withoutProse(v)
			}
		}
		return kept
	case []any:
		kept := make([]any, len(value))
		for i, v := range value {
			kept[i] = withoutProse(v)
		}
		return kept
	}
	return value
}
