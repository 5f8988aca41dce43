package docker

import (
	"context"
	"net/http"

	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
)

var _ infra.RemoteShaper = (*testnet)(nil)

// PingShaper implements infra.RemoteShaper.
func (t *testnet) PingShaper(ctx context.Context) {
	_ = t.hub.Call(ctx, http.MethodGet, "/ready", nil, nil) // only the time matters
}
