// Package cointest joins beacon servers and clients without sockets, so that
// tests can run on testing/synctest's clock.
package cointest

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"sync"
	"time"

	"github.com/tanglenet/tanglenet/internal/coin"
)

// Net is a set of hosts. Its zero value has none.
type Net struct{ hosts sync.Map }

// Silent is a host behind a cut: a request that meets it never ends.
var Silent = http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })

// Serve gives a host a handler. With nil, the host refuses requests.
func (n *Net) Serve(host string, handler http.Handler) { n.hosts.Store(host, handler) }

// Poller returns a poller whose clock is ahead by skew.
func (n *Net) Poller(skew time.Duration) coin.Poller {
	return coin.Poller{Now: func() time.Time { return time.Now().Add(skew) }, Transport: n}
}

// RoundTrip implements http.RoundTripper.
func (n *Net) RoundTrip(r *http.Request) (*http.Response, error) {
	handler, _ := n.hosts.Load(r.URL.Host)
	if handler == nil {
		return nil, errors.New("connection refused")
	}
	recorder := httptest.NewRecorder()
	handler.(http.Handler).ServeHTTP(recorder, r)
	if err := r.Context().Err(); err != nil {
		return nil, err
	}
	return recorder.Result(), nil
}
