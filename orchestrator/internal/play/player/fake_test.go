package player

import (
	"context"
	"fmt"
	"io"
	"math/big"
	"slices"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

const (
	fakeOrigin  = clock.Time(1e18)
	fakeBeat    = 100 * time.Millisecond
	fakeLatency = 500 * time.Millisecond
)

// fake is a toy network. On each beat every running node votes, and confirms
// the blocks that are fakeLatency old, with the first spend of each output.
type fake struct {
	plan      *plan.Plan
	now, beat clock.Time
	nodes     []fakeNode
	blocks    []*tangle.Block
	first     map[ledger.OutputID]digest.ID
	queue     []func(runtime.Observer)
	links     [][]link.Change
	faults    []string
	stalls    []runtime.Stall

	// The script. Each hook may be nil.
	holds   func(node int, b *tangle.Block) bool // delays a confirmation
	prefers func(node int, tx *ledger.Transaction) bool
	answers func(node int) runtime.Outcome
	loses   func(node int, e *event.Event) bool
	onBeat  func(o runtime.Observer) error
	amend   func(*runtime.Final)
	slow    time.Duration // how long a fault takes
}

type fakeNode struct {
	stopped                  bool
	events, votes, confirmed uint64
	done                     map[int]bool
	from                     int
	sum                      big.Int
}

func newFake(t *testing.T, yaml string) *fake {
	t.Helper()
	p := plantest.New(t, "nodes: {count: 4}\ntopology: {kind: complete}\nduration: 5s\ngrace: 10s\n"+yaml)
	f := &fake{plan: p, now: fakeOrigin, beat: fakeOrigin.Add(fakeBeat), nodes: make([]fakeNode, p.Honest), first: map[ledger.OutputID]digest.ID{}}
	for i := range f.nodes {
		f.nodes[i].done = map[int]bool{}
	}
	return f
}

func (f *fake) run(t *testing.T, options Options) *result.Result {
	t.Helper()
	r, err := Run(t.Context(), f.plan, f, options)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func (f *fake) elapsed() time.Duration { return f.now.Sub(fakeOrigin) }

func (f *fake) Name() string                { return "fake" }
func (f *fake) Shaper() string              { return "none" }
func (f *fake) Now() clock.Time             { return f.now }
func (f *fake) Close(context.Context) error { return nil }

func (f *fake) emit(node int, e event.Event) {
	f.nodes[node].events++
	e.Seq, e.Time = f.nodes[node].events, f.now
	if f.loses == nil || !f.loses(node, &e) {
		f.queue = append(f.queue, func(o runtime.Observer) { o.Event(node, &e) })
	}
}

func (f *fake) issue(node int, tx *ledger.Transaction) {
	f.nodes[node].votes++
	b := tangle.Sign(f.plan.Network.ID, f.plan.Hosts[node].Key, tangle.Content{Issuer: node, Seq: f.nodes[node].votes, IssuedAt: f.now, Transaction: tx})
	f.blocks = append(f.blocks, b)
	f.emit(node, event.Event{Kind: event.BlockIssued, ID: b.ID(), Block: b})
}

func (f *fake) confirm(node int) {
	n := &f.nodes[node]
	for i := n.from; i < len(f.blocks) && f.now.Sub(f.blocks[i].IssuedAt) >= fakeLatency; i++ {
		b := f.blocks[i]
		if n.done[i] || f.holds != nil && f.holds(node, b) {
			continue
		}
		n.done[i] = true
		if tx := b.Transaction; tx != nil {
			if f.prefers == nil && f.first[tx.Inputs[0].OutputID] != tx.ID() || f.prefers != nil && !f.prefers(node, tx) {
				continue
			}
			id := tx.ID()
			n.sum.Add(&n.sum, new(big.Int).SetBytes(id[:]))
			f.emit(node, event.Event{Kind: event.TransactionConfirmed, ID: id})
		}
		n.confirmed++
		f.emit(node, event.Event{Kind: event.BlockConfirmed, ID: b.ID(), IssuedAt: b.IssuedAt, SolidAt: b.IssuedAt.Add(fakeBeat)})
	}
	for n.done[n.from] {
		n.from++
	}
}

func (f *fake) deliver(o runtime.Observer) {
	for _, call := range f.queue {
		call(o)
	}
	f.queue = nil
}

func (f *fake) Advance(_ context.Context, until clock.Time, o runtime.Observer) error {
	for f.deliver(o); f.beat <= until; f.beat = f.beat.Add(fakeBeat) {
		if o.ShouldYield() {
			return nil
		}
		f.now = max(f.now, f.beat)
		for node := range f.nodes {
			if !f.nodes[node].stopped {
				f.issue(node, nil)
				f.confirm(node)
			}
		}
		if f.deliver(o); f.onBeat != nil {
			if err := f.onBeat(o); err != nil {
				return err
			}
		}
	}
	f.now = max(f.now, until)
	return nil
}

func (f *fake) Submit(node int, tx *ledger.Transaction) {
	s := runtime.Submission{Node: node, Transaction: tx, At: f.now, Outcome: runtime.Accepted}
	if f.nodes[node].stopped {
		panic("a submission to a node that is not running")
	}
	if f.answers != nil {
		s.Outcome, s.Reason = f.answers(node), "scripted"
	}
	if s.Outcome == runtime.Accepted {
		if _, spent := f.first[tx.Inputs[0].OutputID]; !spent {
			f.first[tx.Inputs[0].OutputID] = tx.ID()
		}
		f.issue(node, tx)
	}
	f.queue = append(f.queue, func(o runtime.Observer) { o.Submitted(s) })
}

func (f *fake) SetLinks(_ context.Context, changes []link.Change) error {
	f.links = append(f.links, slices.Clone(changes))
	return nil
}

func (f *fake) SetSkew(_ context.Context, node int, skew time.Duration) error {
	f.faults = append(f.faults, fmt.Sprint("skew ", node, " ", skew))
	return nil
}

func (f *fake) Apply(_ context.Context, fault runtime.Fault, node int) error {
	f.faults = append(f.faults, fmt.Sprint(fault, " ", node))
	f.now = f.now.Add(f.slow)
	if fault == runtime.Wipe {
		f.nodes[node] = fakeNode{done: map[int]bool{}, votes: f.nodes[node].votes}
	}
	f.nodes[node].stopped = fault != runtime.Start && fault != runtime.Resume
	return nil
}

func (f *fake) Finish(_ context.Context, o runtime.Observer) (runtime.Final, error) {
	f.deliver(o)
	final := runtime.Final{Nodes: make([]runtime.FinalNode, len(f.nodes))}
	for i := range f.nodes {
		if n := &f.nodes[i]; !n.stopped {
			sum := n.sum.FillBytes(make([]byte, 2*digest.Size))[digest.Size:]
			final.Nodes[i] = runtime.FinalNode{Status: &view.Status{LedgerDigest: digest.ID(sum), Counts: view.Counts{ConfirmedBlocks: n.confirmed}}, LastEvent: n.events}
		}
	}
	if f.amend != nil {
		f.amend(&final)
	}
	return final, nil
}

func (f *fake) Logs(_ context.Context, node int, w io.Writer) error {
	_, err := fmt.Fprintln(w, "log of node", node)
	return err
}
