package client

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
)

// silentNode opens event streams and sends nothing on them. It answers other requests
// with this status, or never if that is empty.
func silentNode(status string) *Client {
	c := New("http://node")
	c.server.Send = func(r *http.Request) (*http.Response, error) {
		if r.URL.Path != "/v1/events" && status != "" {
			return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(strings.NewReader(status))}, nil
		}
		body, w := io.Pipe()
		context.AfterFunc(r.Context(), func() { w.CloseWithError(r.Context().Err()) })
		return &http.Response{StatusCode: http.StatusOK, Body: body}, nil
	}
	return c
}

func TestACallEndsAtItsContextsDeadlineOrAfterAMinute(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		require.ErrorContains(t, silentNode("").Health(t.Context()), "no answer within 1m0s")
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		require.ErrorIs(t, silentNode("").Health(ctx), context.DeadlineExceeded)
	})
}

func TestASilentStreamEndsUnlessTheNodeHasNothingToSay(t *testing.T) {
	at := func(event int) string { return fmt.Sprintf(`{"last_event": %d}`, event) }
	for status, want := range map[string]string{"": "and so is the node", at(9): "stuck at event 7", at(7): "context canceled"} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			defer time.AfterFunc(10*time.Minute, cancel).Stop()
			stream, err := silentNode(status).Events(ctx, "", 7)
			require.NoError(t, err)
			defer stream.Close()
			_, err = stream.Next()
			require.ErrorContains(t, err, want)
		})
	}
}
