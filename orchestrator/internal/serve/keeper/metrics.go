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
)

// Targets returns the folder in which each keeper tells Prometheus what to scrape.
func (h Home) Targets() string { return filepath.Join(string(h), monitoring.TargetsDir) }

func (h Home) targetsPath(name string) string { return filepath.Join(h.Targets(), name+".json") }

// erase removes all that a keeper wrote. A lost testnet's targets stay until
// then, so that Prometheus sees it down and not gone.
func (h Home) erase(name string) error {
	if err := os.Remove(h.targetsPath(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		slog.Warn("Prometheus still has the testnet's targets", "error", err)
	}
	return os.RemoveAll(h.folder(name))
}

// serveMetrics serves the verdict's and the nodes' metrics until stop is called.
// They have a port of their own that needs no secret and can change nothing,
// because Prometheus shows its targets' addresses to anyone who asks.
func (k *keeper) serveMetrics(api func(node int) string) (stop func()) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		slog.Error("cannot serve metrics", "error", err)
		return func() {}
	}
	address := listener.Addr().String()
	// The name keeps a stale target from reading the port's next owner.
	at := func(host string) monitoring.Endpoint {
		return monitoring.Endpoint{Address: address, Path: "/" + k.Name + "/" + host + "/metrics"}
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(monitoring.Verdict(k.control.Snapshot))
	mux := http.NewServeMux()
	// With the host in the patterns, a website cannot rebind its own name to them.
	mux.Handle("GET 127.0.0.1"+at("keeper").Path, promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	transport := &http.Transport{MaxIdleConnsPerHost: 32, DisableCompression: true}
	for i, name := range k.plan.Names() {
		mux.Handle("GET 127.0.0.1"+at(name).Path, forwardTo(api(i)+"/metrics", transport))
	}
	server := &http.Server{Handler: mux, ReadHeaderTimeout: answerTimeout}
	go func() { _ = server.Serve(listener) }() // ends with Close
	if err := k.Home.announce(k.Name, monitoring.Targets(k.Name, k.plan, at, new(at("keeper")))); err != nil {
		slog.Error("Prometheus cannot find this testnet", "error", err)
	}
	return func() { _ = server.Close() }
}

// forwardTo answers with what one address answers.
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

// announce replaces a testnet's targets in one step, as Prometheus watches them.
func (h Home) announce(name string, targets []byte) error {
	if err := os.MkdirAll(h.Targets(), 0o700); err != nil {
		return err
	}
	return atomicfile.WriteFile(h.targetsPath(name), targets, 0o644)
}
