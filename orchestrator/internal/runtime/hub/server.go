package hub

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/atomicfile"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/hub/control"
)

// findTimeout bounds the search for the process of a container that has started.
const findTimeout = 30 * time.Second

// router connects the hosts and shapes their links. Tests replace it.
type router interface {
	Name() string
	Apply(changes []link.Change) error
	Attach(host int, netnsPath string) error
	Stats() (link.Stats, error)
}

type server struct {
	secret, dataRoot, proc string
	control                func(host int) string
	connect                func(Network) (router, error)
	gate                   startGate

	configuring sync.Mutex
	state       atomic.Pointer[state] // nil until configured
}

type state struct {
	router router
	hosts  []control.Proxy
}

func (s *server) handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /ready", func(http.ResponseWriter, *http.Request) {})
	mux.Handle("POST /network", control.Answer(s.configure))
	mux.Handle("POST /links", s.configured(func(st *state, r *http.Request) (any, error) {
		var changes []link.Change
		if err := control.Decode(r, &changes); err != nil {
			return nil, err
		}
		return nil, st.router.Apply(changes)
	}))
	mux.Handle("GET /stats", s.configured(func(st *state, _ *http.Request) (any, error) { return st.router.Stats() }))
	mux.Handle("POST /attach/{host}", s.onHost(s.attach))
	mux.HandleFunc("POST /release", func(http.ResponseWriter, *http.Request) { s.gate.release() })
	mux.Handle("POST /detach/{host}", s.onHost(func(_ context.Context, st *state, i int) error {
		st.hosts[i].Down()
		return nil
	}))
	mux.Handle("POST /wipe/{host}", s.onHost(func(_ context.Context, _ *state, i int) error { return s.emptyDir(i) }))
	mux.Handle("POST /note/{host}", control.Answer(s.writeSkewFile))
	mux.HandleFunc("POST /recording/{host}", s.sendRecording)
	mux.HandleFunc("/hosts/{host}/", func(w http.ResponseWriter, r *http.Request) {
		st, i, err := s.host(r)
		if err != nil {
			http.Error(w, err.Error(), http.StatusNotFound)
			return
		}
		http.StripPrefix("/hosts/"+r.PathValue("host"), &st.hosts[i]).ServeHTTP(w, r)
	})
	return control.Guard(control.Digest(s.secret), mux)
}

var errNoNetwork = errors.New("the hub has no network yet")

func (s *server) configured(f func(*state, *http.Request) (any, error)) http.Handler {
	return control.Answer(func(r *http.Request) (any, error) {
		st := s.state.Load()
		if st == nil {
			return nil, errNoNetwork
		}
		return f(st, r)
	})
}

func (s *server) onHost(f func(context.Context, *state, int) error) http.Handler {
	return control.Answer(func(r *http.Request) (any, error) {
		st, i, err := s.host(r)
		if err != nil {
			return nil, err
		}
		return nil, f(r.Context(), st, i)
	})
}

func (s *server) host(r *http.Request) (*state, int, error) {
	st := s.state.Load()
	if st == nil {
		return nil, 0, errNoNetwork
	}
	i, err := strconv.Atoi(r.PathValue("host"))
	if err != nil || i < 0 || i >= len(st.hosts) {
		return nil, 0, fmt.Errorf("there is no host %q", r.PathValue("host"))
	}
	return st, i, nil
}

func (s *server) configure(r *http.Request) (any, error) {
	var n Network
	if err := control.Decode(r, &n); err != nil {
		return nil, err
	}
	s.configuring.Lock()
	defer s.configuring.Unlock()
	if s.state.Load() != nil {
		return nil, errors.New("the hub has its network already")
	}
	f, err := s.connect(n)
	if err != nil {
		return nil, err
	}
	for i := range n.Hosts {
		if err := s.emptyDir(i); err != nil {
			return nil, err
		}
	}
	s.state.Store(&state{router: f, hosts: make([]control.Proxy, n.Hosts)})
	return f.Name(), nil
}

func (s *server) emptyDir(host int) error {
	dir := filepath.Join(s.dataRoot, strconv.Itoa(host))
	if err := os.RemoveAll(dir); err != nil {
		return err
	}
	return os.Mkdir(dir, 0o700)
}

func (s *server) writeSkewFile(r *http.Request) (any, error) {
	_, host, err := s.host(r)
	if err != nil {
		return nil, err
	}
	var text string
	if err := control.Decode(r, &text); err != nil {
		return nil, err
	}
	file := filepath.Join(s.dataRoot, strconv.Itoa(host)+skewFileSuffix)
	return nil, atomicfile.WriteFile(file, []byte(text), 0o600)
}

func (s *server) sendRecording(w http.ResponseWriter, r *http.Request) {
	_, host, err := s.host(r)
	if err != nil {
		http.Error(w, err.Error(), http.StatusNotFound)
		return
	}
	control.SendFolder(w, r, filepath.Join(s.dataRoot, strconv.Itoa(host)+recordSuffix))
}

// attach waits for the host's process, because the engine reports a container
// as started a moment before its program runs.
func (s *server) attach(ctx context.Context, st *state, host int) error {
	ctx, cancel := context.WithTimeout(ctx, findTimeout)
	defer cancel()
	for {
		if dir, ok := s.find(Marker(host)); ok {
			s.gate.add(dir)
			if err := st.router.Attach(host, filepath.Join(dir, "ns", "net")); err != nil {
				return err
			}
			st.hosts[host].Up(s.control(host), "")
			return nil
		}
		select {
		case <-ctx.Done():
			return errors.New("the hub cannot see the host's process: a security module may forbid it to read other containers' /proc; use --runtime local")
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// find returns the folder of a process whose environment has the marker. The
// engine knows a process only by its number outside the hub's PID namespace.
func (s *server) find(marker string) (dir string, ok bool) {
	files, _ := filepath.Glob(filepath.Join(s.proc, "[0-9]*", "environ"))
	for _, file := range slices.Backward(files) {
		env, err := os.ReadFile(file)
		if err == nil && bytes.Contains(append([]byte{0}, env...), []byte("\x00"+marker+"\x00")) {
			return filepath.Dir(file), true
		}
	}
	return "", false
}
