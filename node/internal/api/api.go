// Package api serves a node's HTTP API. Package client defines its requests and answers.
package api

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/node/internal/store"
)

// ErrNotRun says that the node never started on a call, so the call had no effect.
var ErrNotRun = errors.New("the node is stopping")

// Node is the running engine.
type Node interface {
	// Step gives the engine the inputs, and returns their results once their effects
	// are stored. After any error but ErrNotRun, the inputs may have taken effect.
	Step(ctx context.Context, inputs ...engine.Input) ([]engine.Result, error)
	// Read runs f between two inputs, and returns once all that f saw is stored.
	Read(ctx context.Context, f func(*view.Reader)) error
	Status(ctx context.Context) (client.Status, error)
}

// Config is what the API serves.
type Config struct {
	Node    Node
	Network *network.Network
	Store   *store.Store
	// Metrics is served at /metrics. The API registers its own metrics in it.
	Metrics *prometheus.Registry
	// Puppet adds the route for orders.
	Puppet bool
	// ReadSkew, unless nil, adds the route that makes the node read its skew file again.
	// It returns a refusal if the file is bad, and an error if the node has stopped.
	ReadSkew func(context.Context) (refusal, err error)
}

type server struct {
	Config
	refusals *prometheus.CounterVec
	// streams and working are semaphores that limit how many are served at once.
	streams, working chan struct{}
	uploads          uploads
}

// A handler returns the answer to encode, or nil if it has written its own.
type handler func(w http.ResponseWriter, r *http.Request) (any, error)

// New returns the API's handler.
func New(c Config) http.Handler {
	s := &server{Config: c, streams: make(chan struct{}, maxStreams), working: make(chan struct{}, maxWorking)}
	s.refusals = prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: "tangled_api_refusals_total", Help: "Requests, and transactions of a batch, that were refused.",
	}, []string{"code"})
	c.Metrics.MustRegister(s.refusals)
	for code := range statuses {
		s.refusals.WithLabelValues(string(code))
	}
	mux := http.NewServeMux()
	for pattern, h := range s.routes() {
		method, path, _ := strings.Cut(pattern, " ")
		mux.Handle(path, s.serve(only(method, sameOrigin(h))))
	}
	mux.Handle("/", s.serve(func(_ http.ResponseWriter, r *http.Request) (any, error) {
		return nil, refuse(client.NoRoute, "try /v1/status, or see docs/openapi.yaml", "the API has no path %.100q", r.URL.Path)
	}))
	return mux
}

// routes is the whole API, which docs/openapi.yaml describes.
func (s *server) routes() map[string]handler {
	metrics := promhttp.HandlerFor(s.Metrics, promhttp.HandlerOpts{DisableCompression: true})
	routes := map[string]handler{
		"GET /healthz":              s.health,
		"GET /v1/status":            s.status,
		"POST /v1/transactions":     s.withBody(maxTransactionBody, asText(s.submit)),
		"POST /v1/batches":          s.withBody(maxBatchBody, s.inTurn(asText(s.submitBatch))),
		"GET /v1/blocks/{id}":       lookup(s, "block", digest.Parse, (*view.Reader).Block),
		"GET /v1/transactions/{id}": lookup(s, "transaction", digest.Parse, (*view.Reader).Transaction),
		"GET /v1/outputs/{id}":      lookup(s, "output", parseOutputID, (*view.Reader).Output),
		"GET /v1/conflicts":         s.conflicts,
		"GET /v1/tangle.dot":        s.draw,
		"GET /v1/events":            s.events,
		"GET /metrics": func(w http.ResponseWriter, r *http.Request) (any, error) {
			metrics.ServeHTTP(w, r)
			return nil, nil
		},
	}
	if s.Puppet {
		routes["POST /v1/orders"] = s.withBody(maxOrderBody, s.inTurn(asText(s.order)))
	}
	if s.ReadSkew != nil {
		routes["POST /v1/clock"] = s.readSkew
	}
	return routes
}

func only(method string, h handler) handler {
	return func(w http.ResponseWriter, r *http.Request) (any, error) {
		if r.Method == method || r.Method == http.MethodHead && method == http.MethodGet {
			return h(w, r)
		}
		w.Header().Set("Allow", method)
		return nil, refuse(client.WrongMethod, "use "+method, "this path does not take %.20s", r.Method)
	}
}

func (s *server) serve(h handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		limitBodyTime(w, r)
		answer, err := h(w, r)
		status := http.StatusOK
		if err != nil {
			refusal := s.count(err)
			answer, status = refusal, statuses[refusal.Code]
		} else if answer == nil {
			return
		}
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		_ = json.NewEncoder(w).Encode(answer) // fails only if the caller has left
	}
}

// statuses holds every code's HTTP status.
var statuses = map[client.Code]int{
	client.BadRequest:         http.StatusBadRequest,
	client.TooLarge:           http.StatusRequestEntityTooLarge,
	client.NoRoute:            http.StatusNotFound,
	client.WrongMethod:        http.StatusMethodNotAllowed,
	client.NotFound:           http.StatusNotFound,
	client.InvalidTransaction: http.StatusUnprocessableEntity,
	client.UnknownInput:       http.StatusConflict,
	client.Conflicting:        http.StatusConflict,
	client.NotSynced:          http.StatusServiceUnavailable,
	client.Busy:               http.StatusTooManyRequests,
	client.Unavailable:        http.StatusServiceUnavailable,
	client.StreamChanged:      http.StatusGone,
	client.Internal:           http.StatusInternalServerError,
	crossOrigin:               http.StatusForbidden,
}

func refuse(code client.Code, fix, format string, args ...any) *client.Error {
	return &client.Error{Code: code, Message: fmt.Sprintf(format, args...), Fix: fix}
}

// count turns an error into an answer, and counts it.
func (s *server) count(err error) *client.Error {
	refusal, ok := errors.AsType[*client.Error](err)
	if errors.Is(err, ErrNotRun) {
		refusal = refuse(client.Unavailable, "ask again when it is back, or ask another node", "%v", err)
	} else if !ok {
		slog.Error("a request failed", "cause", err)
		refusal = refuse(client.Internal, "see the node's log", "%v", err)
	}
	s.refusals.WithLabelValues(string(refusal.Code)).Inc()
	return refusal
}
