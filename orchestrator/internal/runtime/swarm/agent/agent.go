// Package agent is the program in each task of a Swarm testnet, and its client.
// An agent supervises one host's program, so that a killed node keeps its place
// and its data, and shapes both directions of the connections that it dials.
package agent

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/chaos/shaper"
	"github.com/tanglenet/tanglenet/internal/binaries"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/hub/control"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/local"
)

const (
	// Command is the hidden command of tanglenet that calls Main.
	Command = "swarm-agent"
	// Port is where an agent serves its control API.
	Port = 7071
	// ListenPort is where other hosts reach its program.
	ListenPort = 14600
	// DataRoot is the task's own volume.
	DataRoot = "/data"
	// SecretFile is where Swarm puts the testnet's secret.
	SecretFile = "/run/secrets/tanglenet"
	// Heartbeat is the longest that an agent takes to answer a request for crashes.
	Heartbeat = 5 * time.Second
	// Silence is how long an agent may fail to answer before it counts as lost.
	Silence = 4 * Heartbeat
)

// Role tells an agent which host it is.
type Role struct {
	Host    int           `json:"host"`
	Name    string        `json:"name"`
	Program infra.Program `json:"program"`
	// Binary, unless empty, is the path in the image of a file to run in place of Program.
	Binary string `json:"binary,omitempty"`
	// Addrs holds where each host of the testnet listens.
	Addrs []string `json:"addrs"`
	// Links holds those from and to this host.
	Links []link.Change `json:"links"`
}

// path returns the file that the host runs.
func (r Role) path(ctx context.Context) (string, error) {
	if r.Binary != "" {
		return r.Binary, nil
	}
	return binaries.Native(ctx, string(r.Program), nil)
}

// Launch is how a host's program runs. It holds private keys, so it is sent to the
// agent and kept out of the service's definition.
type Launch struct {
	Args   []string `json:"args"`
	Env    []string `json:"env"`
	Absent bool     `json:"absent"`
}

// Main runs an agent until the context ends. The program ends with the container.
func Main(ctx context.Context) error {
	secret, err := os.ReadFile(SecretFile)
	if err != nil || len(secret) == 0 {
		return errors.New("an agent runs only in a task of a testnet, which has its secret: use `tanglenet up --runtime swarm`")
	}
	return control.Serve(ctx, Port, control.Guard(control.Digest(string(secret)), new(server).handler()))
}

type server struct {
	assigning sync.Mutex
	host      atomic.Pointer[host] // nil until the agent has its role
}

type host struct {
	*local.Host
	relay   shaper.Relay
	api     control.Proxy
	crashes chan string
}

// An agent that Swarm has restarted has no role. It refuses requests, so that it is
// not mistaken for the old one.
var errNoRole = errors.New("the agent has no role in the testnet")

func (s *server) handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /ready", func(http.ResponseWriter, *http.Request) {})
	mux.Handle("GET /clock", control.Answer(func(*http.Request) (any, error) { return clock.From(time.Now()), nil }))
	mux.Handle("POST /role", control.Answer(s.assign))
	mux.Handle("POST /launch", order(s, func(h *host, l Launch) error { return h.Begin(l.Args, l.Env, l.Absent) }))
	mux.Handle("POST /links", order(s, func(h *host, changes []link.Change) error { return h.relay.Apply(changes) }))
	mux.Handle("POST /note", order(s, (*host).WriteSkewFile))
	for verb, do := range map[Verb]func(*host) error{
		Start: (*host).Start, Kill: (*host).Kill, Pause: (*host).Pause, Resume: (*host).Resume, Wipe: (*host).Wipe,
	} {
		mux.Handle("POST /"+string(verb), s.answer(func(h *host, _ *http.Request) (any, error) { return nil, do(h) }))
	}
	mux.Handle("GET /stats", s.answer(func(h *host, _ *http.Request) (any, error) { return h.relay.Stats() }))
	mux.Handle("POST /crash", s.answer((*host).awaitCrash))
	mux.Handle("GET /logs", s.serve(func(h *host, w http.ResponseWriter, _ *http.Request) {
		if h.Logs(w) != nil {
			panic(http.ErrAbortHandler) // so that the client sees that the log is incomplete
		}
	}))
	mux.Handle("POST /recording", s.serve(func(h *host, w http.ResponseWriter, r *http.Request) { control.SendFolder(w, r, h.RecordDir()) }))
	mux.Handle("/api/", s.serve(func(h *host, w http.ResponseWriter, r *http.Request) {
		http.StripPrefix("/api", &h.api).ServeHTTP(w, r)
	}))
	return mux
}

func (s *server) serve(f func(*host, http.ResponseWriter, *http.Request)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if h := s.host.Load(); h != nil {
			f(h, w, r)
		} else {
			http.Error(w, errNoRole.Error(), http.StatusBadGateway)
		}
	})
}

func (s *server) answer(f func(*host, *http.Request) (any, error)) http.Handler {
	return s.serve(func(h *host, w http.ResponseWriter, r *http.Request) {
		control.Answer(func(r *http.Request) (any, error) { return f(h, r) }).ServeHTTP(w, r)
	})
}

// order serves a request that has a body, and no answer but success.
func order[T any](s *server, f func(*host, T) error) http.Handler {
	return s.answer(func(h *host, r *http.Request) (any, error) {
		var body T
		if err := control.Decode(r, &body); err != nil {
			return nil, err
		}
		return nil, f(h, body)
	})
}

// assign releases nothing when it fails, since the task is then removed.
func (s *server) assign(r *http.Request) (any, error) {
	var role Role
	if err := control.Decode(r, &role); err != nil {
		return nil, err
	}
	s.assigning.Lock()
	defer s.assigning.Unlock()
	if s.host.Load() != nil {
		return nil, errors.New("the agent has its role already")
	}
	program, err := role.path(r.Context())
	if err != nil {
		return nil, err
	}
	lifeline, err := local.NewLifeline()
	if err != nil {
		return nil, err
	}
	h := &host{crashes: make(chan string)}
	if h.Host, err = local.NewHost(role.Name, program, DataRoot, ":"+strconv.Itoa(ListenPort), lifeline, func(reason string) { h.crashes <- reason }); err != nil {
		return nil, err
	}
	if h.relay, err = shaper.NewRelay(role.Links, func(i int) string { return role.Addrs[i] }); err != nil {
		return nil, fmt.Errorf("shape the links of %s: %w", role.Name, err)
	}
	h.api.Up(h.ControlAddr(), "")
	w := h.HostConfig()
	w.Peers = map[int]string{}
	for _, l := range role.Links {
		if l.From == role.Host {
			w.Peers[l.To] = h.relay.Addr(l.From, l.To)
		}
	}
	s.host.Store(h)
	return w, nil
}

// awaitCrash reports each crash once. No crash goes unnoticed, because the
// orchestrator fails the whole testnet if this request fails.
func (h *host) awaitCrash(r *http.Request) (any, error) {
	select {
	case reason := <-h.crashes:
		return reason, nil
	case <-time.After(Heartbeat):
		return "", nil
	case <-r.Context().Done():
		return nil, r.Context().Err()
	}
}
