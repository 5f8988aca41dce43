package e2e

import (
	"path/filepath"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// replayed is the part of `replay --json` that these tests read. It is spelt out, so
// that renaming a field fails here.
type replayed struct {
	Identical  bool
	Divergence *struct{ Node string }
	Nodes      []struct {
		Name   string
		Digest string  `json:"ledger_digest"`
		Until  float64 `json:"until_s"`
	}
}

// wantReplay checks that a run's folder replays identically without Docker. If the run has
// ended by itself, the replay must also end with its ledgers.
func (u *user) wantReplay(dir string) (r replayed) {
	u.Helper()
	cmd := u.command("replay", dir, "--json")
	cmd.Env = append(cmd.Env, "DOCKER_HOST=unix://"+filepath.Join(u.home, "none.sock"))
	u.startCommand(cmd).want(0, `"divergence": null`).decode(&r)
	require.True(u, r.Identical)
	original := u.stored(dir)
	for i, n := range original.Nodes {
		require.Equal(u, n.Name, r.Nodes[i].Name)
		if original.Status == result.Completed {
			require.Equal(u, n.LedgerDigest.String(), r.Nodes[i].Digest)
		}
	}
	return r
}
