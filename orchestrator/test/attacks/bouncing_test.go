package attacks_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// bounces counts the certificates that the adversary has completed.
func bounces(r *result.Result) (n int) {
	for _, step := range r.Timeline {
		if strings.HasPrefix(step.Detail, "completes a certificate") {
			n++
		}
	}
	return n
}

func TestBouncingIsDecided(t *testing.T) {
	count := 10
	if testing.Short() {
		count = 1
	}
	for _, lead := range []string{"0s", "500ms"} {
		for _, r := range seeds(t, count, "bouncing", "adversary.options.lead="+lead) {
			require.Positive(t, bounces(r), "it did not try")
			require.Less(t, *r.Conflicts[0].ConsensusSeconds, 25.0)
		}
	}
}

// A node that has just issued a block states nothing for a moment. A certificate that
// comes then is still in its queue when the round begins, and must not be locked first.
func TestBouncingIsDecidedWhenCertificatesComeWithTheCoin(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs many blocks")
	}
	for _, r := range seeds(t, 6, "bouncing", "protocol.rate=200", "adversary.options.lead=2ms", "load.tps=0", "duration=25s", "grace=0s") {
		require.Positive(t, bounces(r), "it did not try")
	}
}

// undefended is set for the copy of this test that is built without the defences.
const undefended = "TANGLENET_TEST_UNDEFENDED"

func TestBouncingHoldsAConflictOpenWithoutTheDefences(t *testing.T) {
	if os.Getenv(undefended) != "" {
		for _, r := range seeds(t, 3, "bouncing", "duration=100s", "expect.liveness=broken") {
			require.Nil(t, r.Conflicts[0].Winner)
			require.GreaterOrEqual(t, bounces(r), 19)
			require.Zero(t, r.Liveness.Unconfirmed)
		}
		return
	}
	if testing.Short() {
		t.Skip("it builds the simulator again")
	}
	dir, replace := t.TempDir(), map[string]string{}
	for file, edit := range map[string][2]string{
		"statements.go": {"now >= n.lockUntil", "false"},
		"round.go":      {"t.certifiedAt < cutOff", "true"},
	} {
		path, err := filepath.Abs("../../../internal/protocol/certify/" + file)
		require.NoError(t, err)
		source, err := os.ReadFile(path)
		require.NoError(t, err)
		require.Equal(t, 1, strings.Count(string(source), edit[0]), "the defence in %s has moved", file)
		replace[path] = filepath.Join(dir, file)
		require.NoError(t, os.WriteFile(replace[path], []byte(strings.Replace(string(source), edit[0], edit[1], 1)), 0o600))
	}
	overlay, err := json.Marshal(map[string]any{"Replace": replace})
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "overlay.json"), overlay, 0o600))
	cmd := exec.CommandContext(t.Context(), "go", "test", "-vet=off", "-ldflags=-s -w", "-overlay", filepath.Join(dir, "overlay.json"), "-run", "^"+t.Name()+"$", ".")
	cmd.Env = append(os.Environ(), undefended+"=1")
	output, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", output)
}
