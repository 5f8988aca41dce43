package api

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
)

// willing is a node that accepts every input.
type willing struct{ Node }

func (willing) Step(_ context.Context, inputs ...engine.Input) ([]engine.Result, error) {
	return make([]engine.Result, len(inputs)), nil
}

func newHandler(t *testing.T) http.Handler {
	return New(Config{Node: willing{}, Network: nodetest.New(t, 1).Network, Metrics: prometheus.NewRegistry(), Puppet: true})
}

func list(item string, n int) string { return "[" + strings.Repeat(item+",", n-1) + item + "]" }

func batchOf(tx string) string { return `{"transactions":[` + tx + `]}` }

func TestNoBodyCostsMuchMoreMemoryThanItsSize(t *testing.T) {
	h := newHandler(t)
	var members strings.Builder
	for i := range 80_000 {
		fmt.Fprintf(&members, `"%d":[],`, i)
	}
	long := strings.Repeat("1", 1_000_000)
	for _, c := range []struct {
		path, body string
		status     int
		answer     string
	}{
		{"batches", batchOf(`{"inputs":` + list("{}", 340_000) + `}`), 200, "more than 16 inputs"},
		{"batches", batchOf(`{"INPUTS":` + list("0", 500_000) + `}`), 200, "more than 16 inputs"},
		{"batches", batchOf(`{"\u0069nputs":` + list("null", 200_000) + `}`), 200, "a list of more than 64 items"},
		{"batches", batchOf(`{"outputs":` + list("{}", 340_000) + `}`), 200, "more than 64 outputs"},
		{"batches", batchOf(`{"` + long + `":0}`), 200, "unknown field"},
		{"batches", batchOf(`{"id":"` + long + `"}`), 200, "64 hexadecimal digits"},
		{"batches", batchOf(`{"nonce":` + long + `}`), 200, "invalid_transaction"},
		{"batches", `{"transactions":` + list("0", 500_000) + `}`, 413, "more than 512 transactions"},
		{"batches", `{` + members.String() + `"transactions":[]}`, 400, "not a batch"},
		{"batches", strings.Repeat("[", 1_000_000), 400, "not JSON"},
		{"transactions", `{"inputs":` + list("{}", 43_000) + `}`, 422, "more than 16 inputs"},
		{"orders", `{"injections":` + list("{}", 700_000) + `}`, 413, "in one list"},
		{"orders", `{"injections":[{"peers":` + list("0", 1_000_000) + `}]}`, 413, "in one list"},
		{"orders", `{"injections":` + list(`{"peers":`+list("0", 1000)+`}`, 1100) + `}`, 413, "in all"},
		{"orders", `{"injections":[{"block":"` + long + `"}]}`, 400, "bad_request"},
	} {
		w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/v1/"+c.path, strings.NewReader(c.body))
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		h.ServeHTTP(w, r)
		runtime.ReadMemStats(&after)
		require.Equal(t, c.status, w.Code, "%.60s", c.body)
		require.Contains(t, w.Body.String(), c.answer)
		require.Less(t, w.Body.Len(), 1000)
		require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(16*len(c.body)), "%.60s", c.body)
	}
}

func TestListsAreRefusedAtTheFirstItemTooMany(t *testing.T) {
	h := newHandler(t)
	for _, c := range []struct {
		path, format string
		limit        int
	}{
		{"transactions", `{"inputs":%s}`, 16}, {"transactions", `{"outputs":%s}`, 64},
		{"batches", `{"transactions":%s}`, 512}, {"orders", `{"injections":%s}`, maxOrderList},
	} {
		for _, n := range []int{c.limit, c.limit + 1} {
			w := httptest.NewRecorder()
			h.ServeHTTP(w, httptest.NewRequest(http.MethodPost, "/v1/"+c.path, strings.NewReader(fmt.Sprintf(c.format, list("{}", n)))))
			require.Equal(t, n > c.limit, strings.Contains(w.Body.String(), "more than"), "%d in %s", n, c.format)
		}
	}
}

// stall sends the start of a body, and returns a function that waits for the answer.
func stall(t *testing.T, server *httptest.Server, path string, declared, sent int) func() string {
	conn, err := net.Dial("tcp", server.Listener.Addr().String())
	require.NoError(t, err)
	t.Cleanup(func() { conn.Close() })
	go fmt.Fprintf(conn, "POST %s HTTP/1.1\r\nHost: n1\r\nContent-Length: %d\r\n\r\n%s", path, declared, strings.Repeat(" ", sent))
	return func() string {
		response, err := http.ReadResponse(bufio.NewReader(conn), nil)
		require.NoError(t, err)
		defer response.Body.Close()
		text, _ := io.ReadAll(response.Body)
		return string(text)
	}
}

func TestStalledUploadsTimeOutAndHoldUpNobody(t *testing.T) {
	if testing.Short() {
		t.Skip("waits for the timeout of a body")
	}
	h := newHandler(t)
	began, ended := make(chan struct{}, 100), make(chan struct{}, 100)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		began <- struct{}{}
		h.ServeHTTP(w, r)
		ended <- struct{}{}
	}))
	t.Cleanup(server.Close)
	var stalled []func() string
	for i := range 48 {
		stalled = append(stalled, stall(t, server, "/v1/batches", maxBatchBody, []int{10, 2 * smallBody}[i%2]))
		<-began
	}
	for _, padding := range []int{0, maxBatchBody - 100} {
		response, err := server.Client().Post(server.URL+"/v1/batches", "", strings.NewReader(batchOf(strings.Repeat(" ", padding))))
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		require.Equal(t, http.StatusOK, response.StatusCode)
		<-ended
		require.Empty(t, ended, "the batch was answered only after a stalled upload had ended")
	}
	ignored := stall(t, server, "/v1/nowhere", 100, 10)
	for _, answer := range stalled {
		require.Contains(t, answer(), "did not arrive in time")
	}
	require.Contains(t, ignored(), "no_route")
}

func TestOnlyASlowUploadLosesItsMemoryToAnother(t *testing.T) {
	var u uploads
	var interrupted []int
	var all []*reservation
	for i := range 4 {
		r := &reservation{size: uploadMemory / 4}
		r.interrupt = func() {
			interrupted = append(interrupted, i)
			go u.release(r)
		}
		require.NoError(t, u.reserve(t.Context(), r))
		all = append(all, r)
	}
	// The first has arrived, the second is slow, and the others have only just begun.
	u.arrived(all[0])
	for i, r := range all {
		if r.since = r.since.AddDate(0, 0, 1); i < 2 {
			r.since = r.since.AddDate(0, 0, -2)
		}
	}
	require.NoError(t, u.reserve(t.Context(), &reservation{size: uploadMemory / 4}))
	left, leave := context.WithCancel(t.Context())
	leave()
	require.ErrorIs(t, u.reserve(left, &reservation{size: 1}), ErrNotRun, "the memory is used up")
	require.Equal(t, []int{1}, interrupted)
}

func TestABrowserCannotWriteUnderADomainName(t *testing.T) {
	h := newHandler(t)
	for host, fromBrowser := range map[string]int{
		"site.example": 403, "site.example:7800": 403, "localhost.site.example": 403, "127.0.0.1.site.example:7800": 403,
		"example.:7800": 403, "site.notlocalhost": 403,
		"127.0.0.1:7800": 200, "[::1]:7800": 200, "10.0.0.7": 200, "localhost:7800": 200, "LOCALHOST.": 200, "n1.localhost": 200, "lab-n1:7800": 200,
	} {
		for _, header := range []http.Header{{}, {"Origin": {"http://" + host}}, {"Sec-Fetch-Site": {"same-origin"}}} {
			w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/v1/batches", strings.NewReader(batchOf("")))
			r.Host, r.Header = host, header
			h.ServeHTTP(w, r)
			if len(header) == 0 {
				require.Equal(t, http.StatusOK, w.Code, host)
			} else {
				require.Equal(t, fromBrowser, w.Code, "%s with %v", host, header)
			}
		}
	}
}
