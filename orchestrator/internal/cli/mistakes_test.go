package cli

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/keeper"
)

const oneDoubleSpend = "duration: 1s\nnodes: {count: 3}\nprotocol: {rate: 20}\nload: {tps: 1}\ntimeline: [{at: 0s, double_spend: [n1, n2]}]"

type failingWriter struct{ err error }

func (w failingWriter) Write([]byte) (int, error) { return 0, w.err }

func TestAClosedPipeLeavesTheExitCodeAlone(t *testing.T) {
	sandbox(t)
	write(t, "tiny.yaml", oneDoubleSpend)
	succeed(t, "run tiny.yaml --runtime sim --out run")
	r, w, err := os.Pipe()
	require.NoError(t, err)
	defer w.Close()
	require.NoError(t, r.Close())
	for line, want := range map[string]int{
		"inspect run n1": exitOK, "inspect run n1 --dot": exitOK, "why run A --json": exitOK, "replay run": exitOK,
		"scenarios": exitOK, "completion bash": exitOK,
		"run tiny.yaml --runtime sim --set expect.safety=broken --out unmet": exitNotMet,
	} {
		var stderr strings.Builder
		require.Equal(t, want, Execute(t.Context(), strings.Fields(line), w, &stderr), line)
		require.NotContains(t, stderr.String(), "pipe", line)
	}
	var stderr strings.Builder
	require.Equal(t, exitInfrastructure, Execute(t.Context(), []string{"inspect", "run", "n1"}, failingWriter{syscall.ENOSPC}, &stderr))
}

func TestAPathNearARunsFolderLeadsToIt(t *testing.T) {
	sandbox(t)
	write(t, "tiny.yaml", oneDoubleSpend)
	succeed(t, "run tiny.yaml --runtime sim --out hunt/runs/attack")
	succeed(t, "run tiny.yaml --runtime sim --out part")
	require.NoError(t, os.Remove("part/scenario.yaml"))
	for _, command := range []string{"verify DIR", "shrink DIR", "replay DIR", "why DIR", "inspect DIR n1", "export tables DIR"} {
		for dir, want := range map[string]string{
			"hunt":                         "such as hunt/runs/attack\n",
			"hunt/runs":                    "such as hunt/runs/attack\n",
			"hunt/runs/attack/report.html": "which is hunt/runs/attack\n",
			"hunt/runs/attack/logs/":       "which is hunt/runs/attack\n",
			"nowhere":                      "nowhere is not a folder",
			"part":                         "holds no scenario.yaml; copy the run's whole folder",
		} {
			code, _, stderr := execute(t.Context(), strings.Replace(command, "DIR", dir, 1))
			require.Equal(t, exitBadInput, code, "%s: %s", command, dir)
			require.Contains(t, stderr, want, command)
		}
	}
}

func TestAdviceNamesTheTestnet(t *testing.T) {
	sandbox(t)
	_, _, stderr := execute(t.Context(), "status --name mine")
	require.Contains(t, stderr, "`tanglenet up --name mine` starts one")

	// This is what a killed keeper leaves.
	home := os.Getenv(keeper.EnvHome)
	require.NoError(t, os.MkdirAll(filepath.Join(home, "testnets", "mine"), 0o700))
	require.NoError(t, os.MkdirAll(filepath.Join(home, "locks"), 0o700))
	write(t, filepath.Join(home, "locks", "mine"), "")
	_, _, stderr = execute(t.Context(), "status --name mine")
	require.Contains(t, stderr, "`tanglenet down --name mine`")
}
