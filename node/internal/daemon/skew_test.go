package daemon

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/node/client"
)

func TestSkewComesFromItsFile(t *testing.T) {
	net := nodetest.New(t, 9, 1)
	c := configure(t, net, 0)
	c.Clock.SkewFile = filepath.Join(t.TempDir(), "skew")
	write := func(text string) { require.NoError(t, os.WriteFile(c.Clock.SkewFile, []byte(text), 0o600)) }
	write("soon")
	_, err := Open(c)
	require.ErrorContains(t, err, "write a time such as -2s")

	write("-1h\n")
	a := start(t, c)
	b := start(t, configure(t, net, 1), a)
	stream, err := a.Events(t.Context(), "", 0)
	require.NoError(t, err)
	defer stream.Close()
	nextSkew := func() time.Duration {
		for {
			e, err := stream.Next()
			require.NoError(t, err)
			if e.Kind == event.BlockIssued {
				return e.Block.IssuedAt.Sub(e.Time)
			}
		}
	}
	require.Equal(t, -time.Hour, nextSkew())

	write("25h")
	requireRefusal(t, client.BadRequest, a.ReadSkew(t.Context()))
	write("2s")
	require.NoError(t, a.ReadSkew(t.Context()))
	for skew := nextSkew(); skew != 2*time.Second; skew = nextSkew() {
		require.Equal(t, -time.Hour, skew)
	}
	requireRefusal(t, client.NoRoute, b.ReadSkew(t.Context()))
}
