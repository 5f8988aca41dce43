package live

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// fakeNode serves the node API from fields that a test sets through edit.
type fakeNode struct {
	server *httptest.Server

	mu     sync.Mutex
	status client.Status
	skew   time.Duration
	down   bool
	// held keeps stored events from the stream.
	held bool
	// skip is an event that the stream leaves out.
	skip uint64
	// submit, unless nil, runs before a transaction is stored, and may refuse it.
	submit func(context.Context, *ledger.Transaction) *client.Error
	stored []digest.ID
}

func (f *fakeNode) edit(do func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	do()
}

func (f *fakeNode) store(events uint64) { f.edit(func() { f.status.LastEvent += events }) }

func (f *fakeNode) wipe() {
	f.edit(func() { f.status.Stream, f.status.LastEvent = f.status.Stream+"'", 0 })
}

func (f *fakeNode) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	f.mu.Lock()
	status, down, submit := f.status, f.down, f.submit
	status.Time = clock.From(time.Now().Add(f.skew))
	f.mu.Unlock()
	answer := func(code int, body any) {
		w.WriteHeader(code)
		_ = json.NewEncoder(w).Encode(body)
	}
	switch stream := r.URL.Query().Get("stream"); {
	case down:
		http.Error(w, "down", http.StatusBadGateway)
	case r.URL.Path == "/v1/status":
		answer(http.StatusOK, status)
	case r.URL.Path == "/v1/batches":
		var batch struct{ Transactions []*ledger.Transaction }
		if data, _ := io.ReadAll(r.Body); json.Unmarshal(data, &batch) != nil {
			answer(http.StatusBadRequest, client.Error{Code: client.BadRequest})
			return
		}
		outcomes := make([]client.Outcome, len(batch.Transactions))
		for i, tx := range batch.Transactions {
			if submit != nil {
				outcomes[i].Error = submit(r.Context(), tx)
			}
			if outcomes[i].Error == nil {
				f.edit(func() { f.stored = append(f.stored, tx.ID()) })
				outcomes[i].Receipt = &client.Receipt{}
			}
		}
		answer(http.StatusOK, map[string]any{"outcomes": outcomes})
	case stream != "" && stream != status.Stream:
		answer(http.StatusConflict, client.Error{Code: client.StreamChanged})
	default:
		w.Header().Set(client.StreamHeader, status.Stream)
		f.stream(w, r, status.Stream)
	}
}

func (f *fakeNode) stream(w http.ResponseWriter, r *http.Request, name string) {
	sent, _ := strconv.ParseUint(r.URL.Query().Get("after"), 10, 64)
	for open := true; open; open = open && sleep(r.Context(), time.Millisecond) {
		var last, skip uint64
		f.edit(func() {
			if open = !f.down && f.status.Stream == name; open && !f.held {
				last, skip = f.status.LastEvent, f.skip
			}
		})
		for ; sent < last; sent++ {
			if sent+1 != skip {
				_ = json.NewEncoder(w).Encode(event.Event{Seq: sent + 1, Kind: event.Started, Time: clock.From(time.Now())})
			}
		}
		_ = http.NewResponseController(w).Flush()
	}
}

// fakeInfra is two linked fake nodes.
type fakeInfra struct {
	infra.Infrastructure
	plan   *plan.Plan
	nodes  []*fakeNode
	exits  chan infra.Exit
	shaped link.Stats
	closed bool
}

func newFakeInfra(t testing.TB) *fakeInfra {
	t.Helper()
	s, err := scenario.Load("default", []string{"nodes.count=2", "topology.kind=complete", "links.delay=0ms", "protocol.srrs=false"})
	if err != nil {
		t.Fatal(err)
	}
	f := &fakeInfra{exits: make(chan infra.Exit, 3)}
	if f.plan, err = plan.New(s); err != nil {
		t.Fatal(err)
	}
	for _, peer := range []string{"n2", "n1"} {
		n := &fakeNode{status: client.Status{Stream: "s"}}
		n.status.Synced, n.status.Peers = true, []string{peer}
		n.server = httptest.NewServer(n)
		t.Cleanup(n.server.Close)
		f.nodes = append(f.nodes, n)
	}
	return f
}

func (f *fakeInfra) start(t testing.TB, patience time.Duration) (*Runtime, error) {
	r, err := Start(t.Context(), f.plan, Options{
		Patience: patience,
		Provide:  func(context.Context, infra.Spec) (infra.Infrastructure, error) { return f, nil },
	})
	if err == nil {
		t.Cleanup(func() { _ = r.Close(t.Context()) })
	}
	return r, err
}

func (f *fakeInfra) set(i int, down bool) error {
	f.nodes[i].edit(func() { f.nodes[i].down = down })
	return nil
}

func (f *fakeInfra) ControlURL(i int) string                          { return f.nodes[i].server.URL }
func (f *fakeInfra) ShaperStats(context.Context) (link.Stats, error)  { return f.shaped, nil }
func (f *fakeInfra) Exits() <-chan infra.Exit                         { return f.exits }
func (f *fakeInfra) Kill(_ context.Context, i int) error              { return f.set(i, true) }
func (f *fakeInfra) Start(_ context.Context, i int) error             { return f.set(i, false) }
func (f *fakeInfra) Pause(context.Context, int) error                 { return nil }
func (f *fakeInfra) Resume(context.Context, int) error                { return nil }
func (f *fakeInfra) Wipe(_ context.Context, i int) error              { f.nodes[i].wipe(); return nil }
func (f *fakeInfra) WriteSkewFile(context.Context, int, string) error { return nil }
func (f *fakeInfra) Close(context.Context) error                      { f.closed = true; return nil }

func (f *fakeInfra) Logs(_ context.Context, i int, w io.Writer) error {
	for line := range 30 {
		fmt.Fprintf(w, "host %d line %d\n", i, line)
	}
	return nil
}

// bench drives a runtime over fake nodes, and is its observer.
type bench struct {
	testing.TB
	*fakeInfra
	r *Runtime

	seqs     [2][]uint64
	outcomes []runtime.Submission
	crashes  []string
	wake     func() bool
}

func newBench(t testing.TB) *bench {
	t.Helper()
	b := &bench{TB: t, fakeInfra: newFakeInfra(t)}
	var err error
	if b.r, err = b.start(t, 0); err != nil {
		t.Fatal(err)
	}
	return b
}

func (b *bench) Event(node int, e *event.Event) { b.seqs[node] = append(b.seqs[node], e.Seq) }
func (b *bench) Submitted(s runtime.Submission) { b.outcomes = append(b.outcomes, s) }
func (b *bench) Crashed(_ int, reason string)   { b.crashes = append(b.crashes, reason) }
func (b *bench) ShouldYield() bool              { return b.wake != nil && b.wake() }

// advance runs until the condition holds, or for a long time.
func (b *bench) advance(condition func() bool) error {
	b.wake = condition
	return b.r.Advance(b.Context(), b.r.Now().Add(30*time.Second), b)
}

func (b *bench) until(condition func() bool) {
	b.Helper()
	if err := b.advance(condition); err != nil || !condition() {
		b.Fatalf("the condition was not reached: error %v, events %v, outcomes %v", err, b.seqs, b.outcomes)
	}
}

func (b *bench) apply(faults ...runtime.Fault) {
	b.Helper()
	for _, fault := range faults {
		if err := b.r.Apply(b.Context(), fault, 0); err != nil {
			b.Fatal(err)
		}
	}
}

func (b *bench) finish() runtime.Final {
	b.Helper()
	final, err := b.r.Finish(b.Context(), b)
	if err != nil {
		b.Fatal(err)
	}
	return final
}

// spend signs a transaction that spends the load's output i, or else a parent's.
func (b *bench) spend(i int, parent *ledger.Transaction) *ledger.Transaction {
	fund := b.plan.Funds.Load
	spend := fund.Spend(i % fund.Count)
	if parent != nil {
		spend.Output = parent.OutputID(0)
	}
	return ledger.Sign(b.plan.Network.ID, uint64(i), []ledger.Spend{spend}, []ledger.Output{{Amount: fund.Amount, Owner: fund.Key.Public()}})
}
