package hub

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/link"
)

const secret = "0123456789abcdef"

// recorder is a router that only notes which namespace it was given.
type recorder struct{ attached chan string }

func (recorder) Name() string                      { return "recorder" }
func (recorder) Apply(changes []link.Change) error { return link.Validate(changes, 2) }
func (recorder) Stats() (link.Stats, error)        { return link.Stats{Late: 3, MaxLate: time.Second}, nil }
func (r recorder) Attach(_ int, path string) error { r.attached <- path; return nil }

func fetch(t *testing.T, method, url, body string) (int, string) {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	require.NoError(t, err)
	resp, err := http.DefaultClient.Do(req)
	require.NoError(t, err)
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	require.NoError(t, err)
	return resp.StatusCode, string(text)
}

func TestServer(t *testing.T) {
	ctx, r := t.Context(), recorder{make(chan string, 1)}
	host := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		fmt.Fprintf(w, "%s %s %s", r.Method, r.RequestURI, body)
	}))
	defer host.Close()
	s := &server{
		secret: secret, dataRoot: t.TempDir(), proc: t.TempDir(),
		control: func(int) string { return host.Listener.Addr().String() },
		connect: func(Network) (router, error) { return r, nil },
	}
	signals := make(chan string, 3)
	s.gate.signal = func(pid int, sig syscall.Signal) error { signals <- fmt.Sprint(pid, sig); return nil }
	for pid, marker := range map[string]string{"7": Marker(1), "8": Marker(10), "9": "X" + Marker(1)} {
		require.NoError(t, os.Mkdir(filepath.Join(s.proc, pid), 0o700))
		require.NoError(t, os.WriteFile(filepath.Join(s.proc, pid, "environ"), []byte(marker+"\x00"), 0o600))
	}
	srv := httptest.NewServer(s.handler())
	defer srv.Close()
	c := NewClient(srv.Listener.Addr().String(), secret)
	defer c.Close()
	wantStatus := func(want int, url string) {
		t.Helper()
		status, text := fetch(t, http.MethodPost, url, "[")
		require.Equal(t, want, status, "%s: %s", url, text)
	}

	require.ErrorContains(t, c.Wipe(ctx, 0), "no network yet")
	shaper, err := c.Configure(ctx, Network{Hosts: 2})
	require.NoError(t, err)
	require.Equal(t, "recorder", shaper)
	_, err = c.Configure(ctx, Network{Hosts: 2})
	require.ErrorContains(t, err, "already")

	for _, prefix := range []string{"", "/" + secret[1:], "/" + secret + "0"} {
		wantStatus(http.StatusForbidden, srv.URL+prefix+"/wipe/0")
	}
	wantStatus(http.StatusUnprocessableEntity, c.Base+"/links")
	wantStatus(http.StatusNotFound, c.HostURL(2)+"/")
	require.ErrorContains(t, c.Wipe(ctx, -1), "no host")
	stats, err := c.Stats(ctx)
	require.NoError(t, err)
	require.Equal(t, link.Stats{Late: 3, MaxLate: time.Second}, stats)

	wantStatus(http.StatusBadGateway, c.HostURL(1)+"/")
	require.NoError(t, c.Attach(ctx, 1))
	require.Equal(t, filepath.Join(s.proc, "7", "ns", "net"), <-r.attached)
	require.NoError(t, c.Release(ctx))
	require.NoError(t, c.Attach(ctx, 1))
	<-r.attached
	require.Len(t, signals, 2, "a host that starts after the release is not held")
	require.Equal(t, []string{fmt.Sprint(7, syscall.SIGSTOP), fmt.Sprint(7, syscall.SIGCONT)}, []string{<-signals, <-signals})
	_, echo := fetch(t, http.MethodPut, c.HostURL(1)+"/a%2Fb/c?from=1", "body")
	require.Equal(t, "PUT /a%2Fb/c?from=1 body", echo)
	require.NoError(t, c.Detach(ctx, 1))
	wantStatus(http.StatusBadGateway, c.HostURL(1)+"/")

	srv.Close()
	err = c.Detach(ctx, 1)
	require.Error(t, err)
	require.NotContains(t, err.Error(), secret)
}

func TestMainRefusesToRunByHand(t *testing.T) {
	t.Setenv(EnvSecret, "")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorContains(t, Main(ctx, nil), "tanglenet up")
}
