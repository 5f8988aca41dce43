package dockerclient

import (
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/client"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/httpcall"
)

// stuckEngine answers nothing but pings, and those only until it freezes.
type stuckEngine struct{ frozen atomic.Bool }

func (e *stuckEngine) RoundTrip(r *http.Request) (*http.Response, error) {
	if r.URL.Path == "/_ping" && !e.frozen.Load() {
		return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(strings.NewReader("OK"))}, nil
	}
	<-r.Context().Done()
	return nil, r.Context().Err()
}

func TestEveryCallToTheEngineEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		engine := new(stuckEngine)
		cli, err := New(client.WithHTTPClient(&http.Client{Transport: engine}), client.WithVersion("1.41"))
		require.NoError(t, err)
		_, err = cli.ContainerInspect(t.Context(), "c")
		require.ErrorIs(t, err, httpcall.TimeoutError(CallTimeout))

		// A container may run for any time, as long as its engine is alive.
		var frozenAt atomic.Pointer[time.Time]
		time.AfterFunc(time.Hour, func() { frozenAt.Store(new(time.Now())); engine.frozen.Store(true) })
		_, failed := cli.ContainerWait(t.Context(), "c", container.WaitConditionNotRunning)
		require.ErrorContains(t, <-failed, "the Docker engine does not answer a ping")
		require.Less(t, time.Since(*frozenAt.Load()), 30*time.Second)

		lostAt := time.Now()
		_, err = cli.ContainerLogs(t.Context(), "c", container.LogsOptions{})
		require.ErrorContains(t, err, "the Docker engine does not answer a ping")
		require.Zero(t, time.Since(lostAt), "the next call does not wait again")

		engine.frozen.Store(false)
		time.Sleep(pingValid)
		_, err = cli.Ping(t.Context())
		require.NoError(t, err)
	})
}
