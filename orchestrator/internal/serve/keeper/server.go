package keeper

import (
	"bytes"
	"context"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/watch"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// maxRequest bounds a request's body.
const maxRequest = 1 << 20

// Phase says whether a testnet is starting, running or stopping.
type Phase string

// The phases.
const (
	Starting Phase = "starting"
	Running  Phase = "running"
	Stopping Phase = "stopping"
)

// Status describes a keeper's testnet.
type Status struct {
	Name  string `json:"name"`
	Phase Phase  `json:"phase"`
	PID   int    `json:"keeper_pid"`
	// Page is the live page's address.
	Page string `json:"page"`
	// RunDir is the run's folder, which `verify` and `report` take.
	RunDir string `json:"run_dir"`
	// Scenario is the resolved scenario, as YAML.
	Scenario string `json:"scenario_yaml"`
	// Nodes is empty and Result nil while the testnet starts.
	Nodes []testnet.Endpoint `json:"nodes"`
	// Beacon lists the beacon's members, if SRRS is on.
	Beacon []testnet.Endpoint `json:"beacon,omitempty"`
	Result *result.Result     `json:"result"`
	watch.Condition
}

// handler serves the control API. It needs the token in keeper.json, so only a user
// who can read that file may call it.
func (k *keeper) handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /v1/status", route(k.status))
	mux.HandleFunc("GET /v1/logs", k.serveLogs)
	mux.Handle("POST /v1/steps", route(k.testnet.Step))
	mux.Handle("POST /v1/transfers", route(k.testnet.Send))
	mux.Handle("GET /v1/recording", route(k.recording))
	mux.HandleFunc("POST /v1/stop", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", "0")
		_ = http.NewResponseController(w).Flush() // answer first, since stopping closes the server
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
	status := Status{Name: k.Name, Phase: Starting, PID: k.state.PID, Scenario: k.Scenario, Nodes: []testnet.Endpoint{}, Result: k.testnet.Snapshot()}
	status.Page, status.RunDir = k.page.URL(k.state.Address), k.StateDir.runDir(k.Name)
	if status.Result != nil {
		status.Phase, status.Condition = Running, k.page.Watcher.Condition()
		status.Nodes, status.Beacon = k.testnet.Endpoints()
	}
	if k.ctx.Err() != nil {
		status.Phase = Stopping
	}
	return &status, nil
}

func (k *keeper) recording(context.Context, struct{}) (testnet.Recording, error) {
	return k.testnet.Recording()
}

func (k *keeper) serveLogs(w http.ResponseWriter, r *http.Request) {
	// Buffer the log, so that a failure halfway is not mistaken for its end.
	var log bytes.Buffer
	err := k.testnet.Logs(r.Context(), r.URL.Query().Get("node"), &log)
	switch _, badInput := errors.AsType[testnet.InputError](err); {
	case badInput:
		http.Error(w, err.Error(), http.StatusBadRequest)
	case errors.Is(err, testnet.ErrStarting):
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
	case err != nil:
		http.Error(w, err.Error(), http.StatusBadGateway)
	default:
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		_, _ = log.WriteTo(w) // fails only if the caller has gone
	}
}

// route serves a function that takes and returns JSON. A GET has no request.
func route[Request, Answer any](serve func(context.Context, Request) (Answer, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var request Request
		if r.Method != http.MethodGet {
			decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxRequest))
			decoder.DisallowUnknownFields()
			if err := decoder.Decode(&request); err != nil {
				http.Error(w, fmt.Sprintf("the keeper cannot read the request (%v); use the tanglenet that started it", err), http.StatusBadRequest)
				return
			}
		}
		answer, err := serve(r.Context(), request)
		if _, badInput := errors.AsType[testnet.InputError](err); badInput {
			http.Error(w, err.Error(), http.StatusBadRequest)
		} else if err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
		} else {
			w.Header().Set("Content-Type", "application/json")
			_ = json.NewEncoder(w).Encode(answer) // fails only if the caller has gone
		}
	}
}
