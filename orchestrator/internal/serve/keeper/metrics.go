package keeper

import (
	"errors"
	"io/fs"
	"log/slog"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/tanglenet/tanglenet/orchestrator/internal/atomicfile"
	"github.com/tanglenet/tanglenet/orchestrator/internal/export/monitoring"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// Targets returns the folder in which each keeper tells Prometheus what to scrape.
func (d StateDir) Targets() string { return filepath.Join(string(d), monitoring.TargetsDir) }

func (d StateDir) targetsPath(name string) string { return filepath.Join(d.Targets(), name+".json") }

// erase removes all that a keeper wrote, except a run that shows a violation. Until it
// is called, a failed testnet keeps its targets, so that Prometheus reports them as
// down instead of dropping them.
func (d StateDir) erase(name string) error {
	if err := os.Remove(d.targetsPath(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		slog.Warn("Prometheus still has the testnet's targets", "error", err)
	}
	return d.eraseFolder(name)
}

// serveMetrics serves the verdict's and the nodes' metrics until stop is called.
// They have a port of their own that needs no secret and can change nothing,
// because Prometheus shows its targets' addresses to anyone who asks.
func (k *keeper) serveMetrics(nodes []testnet.Endpoint) (stop func()) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		slog.Error("cannot serve metrics", "error", err)
		return func() {}
	}
	address := listener.Addr().String()
	// With the testnet's name in the path, a stale target cannot scrape another
	// testnet that later gets the same port.
	at := func(host string) monitoring.Endpoint {
		return monitoring.Endpoint{Address: address, Path: "/" + k.Name + "/" + host + "/metrics"}
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(monitoring.Verdict(k.testnet.Snapshot))
	mux := http.NewServeMux()
	// The patterns include the host, which protects them from DNS rebinding.
	mux.Handle("GET 127.0.0.1"+at("keeper").Path, promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	transport := &http.Transport{MaxIdleConnsPerHost: 32, DisableCompression: true}
	for _, node := range nodes {
		mux.Handle("GET 127.0.0.1"+at(node.Name).Path, forwardTo(node.API+"/metrics", transport))
	}
	server := &http.Server{Handler: mux, ReadHeaderTimeout: answerTimeout}
	go func() { _ = server.Serve(listener) }() // ends with Close
	if err := k.StateDir.announce(k.Name, monitoring.Targets(k.Name, k.plan, at, new(at("keeper")))); err != nil {
		slog.Error("Prometheus cannot find this testnet", "error", err)
	}
	return func() { _ = server.Close() }
}

// forwardTo proxies every request to one URL.
func forwardTo(address string, transport http.RoundTripper) http.Handler {
	target, _ := url.Parse(address) // a runtime's addresses are URLs
	return &httputil.ReverseProxy{
		Transport: transport,
		Rewrite:   func(r *httputil.ProxyRequest) { r.Out.URL, r.Out.Host = new(*target), "" },
		ErrorHandler: func(w http.ResponseWriter, _ *http.Request, _ error) {
			http.Error(w, "the node does not answer", http.StatusBadGateway)
		},
	}
}

// announce replaces a testnet's targets atomically, because Prometheus watches the file.
func (d StateDir) announce(name string, targets []byte) error {
	if err := os.MkdirAll(d.Targets(), 0o700); err != nil {
		return err
	}
	return atomicfile.WriteFile(d.targetsPath(name), targets, 0o644)
}
