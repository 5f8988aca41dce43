package beacon

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"strconv"
	"time"

	"github.com/tanglenet/tanglenet/internal/coin"
	"github.com/tanglenet/tanglenet/internal/process"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
)

const (
	// Command is the hidden subcommand of tanglenet that runs a member.
	Command        = "beacon-member"
	configVariable = "TANGLENET_BEACON"
)

// Env returns the environment from which Main runs this member.
func (c Config) Env() []string {
	text, _ := json.Marshal(c) // strings and whole numbers cannot fail
	return []string{configVariable + "=" + string(text)}
}

// Main runs the member that the environment describes, until the context ends.
func Main(ctx context.Context, log io.Writer) error {
	var config Config
	if err := json.Unmarshal([]byte(os.Getenv(configVariable)), &config); err != nil {
		return fmt.Errorf("a beacon member runs only inside a testnet: use `tanglenet up` (%s: %w)", configVariable, err)
	}
	if err := process.WatchLifeline(); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	poller := coin.NewPoller()
	poller.Now = func() time.Time { return time.Now().Add(config.Skew) }
	m, err := Start(ctx, config, poller, slog.New(slog.NewTextHandler(log, nil)))
	if err != nil {
		return err
	}
	server := &http.Server{Handler: m.Handler(), ReadHeaderTimeout: time.Minute, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 16 << 10}
	defer server.Close()
	failed := make(chan error, 2)
	for _, address := range []string{config.Listen, config.Control} {
		listener, err := process.Listen(address)
		if err != nil {
			return err
		}
		go func() { failed <- server.Serve(listener) }()
	}
	select {
	case <-ctx.Done():
		return nil
	case err := <-failed:
		return err
	}
}

// Handler serves drand's public API, and partial signatures to other members.
func (m *Member) Handler() http.Handler {
	mux := http.NewServeMux()
	info := m.config.Info
	for _, prefix := range []string{"GET ", "GET /" + info.Hash.String()} {
		mux.HandleFunc(prefix+"/info", func(w http.ResponseWriter, _ *http.Request) { answer(w, info) })
		mux.HandleFunc(prefix+"/public/latest", m.serveLatest)
		mux.HandleFunc(prefix+"/public/0", m.serveLatest)
		mux.HandleFunc(prefix+"/public/{round}", m.withRound(m.serveRound))
	}
	mux.HandleFunc("GET /chains", func(w http.ResponseWriter, _ *http.Request) { answer(w, []digest.ID{info.Hash}) })
	mux.HandleFunc("GET /partial/{round}", m.withRound(func(w http.ResponseWriter, r *http.Request, number uint64) {
		if p, ok := m.partial(r.Context(), number); ok {
			answer(w, p)
		}
	}))
	return mux
}

// withRound holds a request for one period at most, as drand does. It answers 404 to
// one for a later round.
func (m *Member) withRound(serve func(http.ResponseWriter, *http.Request, uint64)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		number, err := strconv.ParseUint(r.PathValue("round"), 10, 64)
		switch current := m.chain.Current(m.Now()); {
		case err != nil || number == 0:
			http.Error(w, "a round is a whole number from 1", http.StatusBadRequest)
		case number > m.chain.Current(m.Now().Add(m.chain.Interval())):
			http.Error(w, fmt.Sprintf("the round is not due yet; the present one is %d", current), http.StatusNotFound)
		default:
			serve(w, r, number)
		}
	}
}

func (m *Member) serveRound(w http.ResponseWriter, r *http.Request, number uint64) {
	j := m.begin(number)
	select {
	case <-r.Context().Done():
	case <-j.done:
		if j.err != nil {
			http.Error(w, j.err.Error(), http.StatusServiceUnavailable)
			return
		}
		answer(w, j.round)
	}
}

func (m *Member) serveLatest(w http.ResponseWriter, r *http.Request) {
	m.mu.Lock()
	latest := m.latest
	m.mu.Unlock()
	if latest.Number == 0 {
		m.serveRound(w, r, max(1, m.chain.Current(m.Now())))
		return
	}
	answer(w, latest)
}

func answer(w http.ResponseWriter, value any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(value) // fails only if the client has gone
}
