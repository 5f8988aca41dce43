package keeper

import (
	"bytes"
	"crypto/subtle"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/internal/orchestrator/report"
)

// Phase is how far a testnet is in its life.
type Phase string

// The phases.
const (
	Starting Phase = "starting"
	Running  Phase = "running"
	Stopping Phase = "stopping"
)

// Status describes a kept testnet.
type Status struct {
	Name  string `json:"name"`
	Phase Phase  `json:"phase"`
	PID   int    `json:"keeper_pid"`
	// Scenario is the resolved scenario, as YAML.
	Scenario string `json:"scenario_yaml"`
	// Nodes is empty and Result nil while the testnet starts.
	Nodes  []Node         `json:"nodes"`
	Result *report.Result `json:"result"`
}

// Node says where a node's API is.
type Node struct {
	Name string `json:"name"`
	API  string `json:"api"`
}

// handler serves the control API to those who can read the state file.
func (k *keeper) handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /v1/status", k.serveStatus)
	mux.HandleFunc("GET /v1/logs", k.serveLogs)
	mux.HandleFunc("POST /v1/stop", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", "0")
		_ = http.NewResponseController(w).Flush() // before the server can close
		k.stop()
	})
	want := []byte("Bearer " + k.state.Token)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if subtle.ConstantTimeCompare([]byte(r.Header.Get("Authorization")), want) != 1 {
			http.Error(w, "send the token in keeper.json as a bearer token", http.StatusUnauthorized)
			return
		}
		mux.ServeHTTP(w, r)
	})
}

func (k *keeper) serveStatus(w http.ResponseWriter, _ *http.Request) {
	status := Status{Name: k.Name, Phase: Starting, PID: k.state.PID, Scenario: k.Scenario, Nodes: []Node{}, Result: k.control.Snapshot()}
	if status.Result != nil {
		status.Phase = Running
		for i, name := range k.plan.Names() {
			status.Nodes = append(status.Nodes, Node{name, k.runtime.Load().Address(i)})
		}
	}
	if k.ctx.Err() != nil {
		status.Phase = Stopping
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(status) // fails only if the caller has gone
}

func (k *keeper) serveLogs(w http.ResponseWriter, r *http.Request) {
	name, names := r.URL.Query().Get("node"), k.plan.Names()
	node, rt := slices.Index(names, strings.ToLower(name)), k.runtime.Load()
	// Buffered, so that a failure cannot pass for the end of the log.
	var log bytes.Buffer
	if node < 0 {
		http.Error(w, fmt.Sprintf("testnet %q has no node %q; use %s to %s", k.Name, name, names[0], names[len(names)-1]), http.StatusBadRequest)
	} else if rt == nil {
		http.Error(w, "it is still starting", http.StatusServiceUnavailable)
	} else if err := rt.Logs(r.Context(), node, &log); err != nil {
		http.Error(w, err.Error(), http.StatusBadGateway)
	} else {
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		_, _ = log.WriteTo(w) // fails only if the caller has gone
	}
}
