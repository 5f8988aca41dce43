package keeper

import (
	"bytes"
	"context"
	"crypto/subtle"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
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
	// Page is the live page's address.
	Page string `json:"page"`
	// Scenario is the resolved scenario, as YAML.
	Scenario string `json:"scenario_yaml"`
	// Nodes is empty and Result nil while the testnet starts.
	Nodes []Node `json:"nodes"`
	// Beacon lists the beacon's members, if SRRS is on.
	Beacon []Node         `json:"beacon,omitempty"`
	Result *result.Result `json:"result"`
}

// Node says where a node's API is.
type Node struct {
	Name string `json:"name"`
	API  string `json:"api"`
}

// handler serves the control API to those who can read the state file.
func (k *keeper) handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /v1/status", route(k.status))
	mux.HandleFunc("GET /v1/logs", k.serveLogs)
	mux.Handle("POST /v1/steps", route(k.playStep))
	mux.Handle("POST /v1/transfers", route(k.transfer))
	mux.Handle("GET /v1/recording", route(k.recording))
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

func (k *keeper) status(context.Context, struct{}) (*Status, error) {
	status := Status{Name: k.Name, Phase: Starting, PID: k.state.PID, Scenario: k.Scenario, Nodes: []Node{}, Result: k.control.Snapshot()}
	status.Page = k.page.URL(k.state.Address)
	if status.Result != nil {
		status.Phase = Running
		for i, name := range k.plan.Names() {
			status.Nodes = append(status.Nodes, Node{name, k.runtime.Load().Address(i)})
		}
		for i, name := range k.plan.Members() {
			status.Beacon = append(status.Beacon, Node{name, k.runtime.Load().Address(len(status.Nodes) + i)})
		}
	}
	if k.ctx.Err() != nil {
		status.Phase = Stopping
	}
	return &status, nil
}

// node finds a name, in any letter case, among the first count hosts.
func (k *keeper) node(name string, count int) (int, error) {
	names := k.plan.AllNames()[:count]
	if node := slices.Index(names, strings.ToLower(name)); node >= 0 {
		return node, nil
	}
	nodes := min(count, len(k.plan.Hosts))
	valid := names[0] + " to " + names[nodes-1]
	if count > nodes {
		valid += ", or " + names[nodes] + " to " + names[count-1]
	}
	return 0, Refusal(fmt.Sprintf("testnet %q has no node %q; use %s", k.Name, name, valid))
}

func (k *keeper) serveLogs(w http.ResponseWriter, r *http.Request) {
	node, err := k.node(r.URL.Query().Get("node"), len(k.plan.AllNames()))
	rt := k.runtime.Load()
	// Buffered, so that a failure cannot pass for the end of the log.
	var log bytes.Buffer
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
	} else if rt == nil {
		http.Error(w, errStarting.Error(), http.StatusServiceUnavailable)
	} else if err := rt.Logs(r.Context(), node, &log); err != nil {
		http.Error(w, err.Error(), http.StatusBadGateway)
	} else {
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		_, _ = log.WriteTo(w) // fails only if the caller has gone
	}
}
