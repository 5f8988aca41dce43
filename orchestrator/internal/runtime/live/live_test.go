package live

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
)

func upTo(last uint64) (seqs []uint64) {
	for seq := range last {
		seqs = append(seqs, seq+1)
	}
	return seqs
}

func TestFailedStartShowsTheLogAndCleansUp(t *testing.T) {
	for name, c := range map[string]struct {
		spoil func(*fakeInfra)
		want  string
	}{
		"silent":   {func(f *fakeInfra) { f.nodes[0].status.Peers, f.nodes[1].down = nil, true }, "its API does not answer"},
		"lonely":   {func(f *fakeInfra) { f.nodes[1].status.Peers = nil }, "not connected to n1"},
		"unsynced": {func(f *fakeInfra) { f.nodes[1].status.Synced = false }, "has not synced"},
		"crashed":  {func(f *fakeInfra) { f.nodes[1].down = true; f.exits <- infra.Exit{Host: 1, Reason: "exited"} }, "n2 exited"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := newFakeInfra(t)
			c.spoil(f)
			_, err := f.start(t, 700*time.Millisecond)
			if err == nil || !f.closed {
				t.Fatalf("error %v, closed %v", err, f.closed)
			}
			if text := err.Error(); !strings.Contains(text, c.want) || !strings.Contains(text, "host 1 line 29") || strings.Contains(text, "line 19") {
				t.Errorf("want %q and n2's last lines, got: %s", c.want, text)
			}
		})
	}
}

func TestEventsOutliveRestartsAndWipes(t *testing.T) {
	b := newBench(t)
	n := b.nodes[0]
	n.store(3)
	b.until(func() bool { return len(b.seqs[0]) == 3 })
	b.apply(runtime.Kill)
	n.store(2) // stored before the kill, and never streamed
	b.apply(runtime.Start)
	b.until(func() bool { return len(b.seqs[0]) == 5 })
	b.apply(runtime.Kill, runtime.Wipe, runtime.Start)
	n.store(7)
	final := b.finish()
	if want := append(upTo(5), upTo(7)...); !slices.Equal(b.seqs[0], want) || final.Nodes[0].LastEvent != 7 {
		t.Errorf("events %v up to %d, want %v", b.seqs[0], final.Nodes[0].LastEvent, want)
	}
}

func TestLostEventsAreAnError(t *testing.T) {
	for want, spoil := range map[string]func(*fakeNode){
		"was not wiped": (*fakeNode).wipe,
		"has a gap":     func(n *fakeNode) { n.edit(func() { n.skip, n.status.LastEvent = 2, 3 }) },
	} {
		b := newBench(t)
		b.nodes[0].store(1)
		b.until(func() bool { return len(b.seqs[0]) == 1 })
		spoil(b.nodes[0])
		if err := b.advance(nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestFinishDeliversExactlyUpToTheStatus(t *testing.T) {
	b := newBench(t)
	b.nodes[0].store(3 * inboxSize)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	go func() {
		for sleep(ctx, 100*time.Microsecond) {
			b.nodes[1].store(1)
		}
	}()
	final := b.finish()
	for i, node := range final.Nodes {
		if node.Status == nil || !slices.Equal(b.seqs[i], upTo(node.LastEvent)) {
			t.Errorf("node %d: %d events for a status at %d", i, len(b.seqs[i]), node.LastEvent)
		}
	}
}

func TestFinishShowsAStalledStream(t *testing.T) {
	b := &bench{TB: t, fakeInfra: newFakeInfra(t)}
	b.nodes[0].held, b.nodes[0].status.LastEvent = true, 4
	var err error
	if b.r, err = b.start(t, time.Second); err != nil {
		t.Fatal(err)
	}
	if final := b.finish(); final.Nodes[0].LastEvent != 4 || len(b.seqs[0]) != 0 {
		t.Errorf("status at %d after events %v", final.Nodes[0].LastEvent, b.seqs[0])
	}
}

func TestCrashAndLoss(t *testing.T) {
	b := newBench(t)
	b.exits <- infra.Exit{Host: 0, Reason: "panic"}
	if final := b.finish(); !slices.Equal(b.crashes, []string{"panic"}) || final.Nodes[0].Status != nil || final.Nodes[1].Status == nil {
		t.Errorf("crashes %v, final %+v", b.crashes, final)
	}
	b = newBench(t)
	b.exits <- infra.Exit{Host: infra.Hub, Reason: "the hub exited"}
	// The crash is reported even if the deadline has already passed.
	if err := b.r.Advance(t.Context(), 0, b); err == nil || !strings.Contains(err.Error(), "the hub exited") {
		t.Errorf("got %v", err)
	}
}

func TestSubmissionsKeepTheirOrderAndTheirOwnOutcomes(t *testing.T) {
	b := newBench(t)
	n := b.nodes[0]
	queued := make(chan struct{})
	n.edit(func() {
		n.submit = func(_ context.Context, tx *ledger.Transaction) *client.Error {
			if <-queued; tx.Nonce%3 == 0 {
				return &client.Error{Code: client.Conflicting}
			}
			return nil
		}
	})
	var wanted, heard []digest.ID
	const count = 2*maxBatch + 10
	for i := range count {
		tx := b.spend(i, nil)
		if b.r.Submit(0, tx); tx.Nonce%3 != 0 {
			wanted = append(wanted, tx.ID())
		}
	}
	close(queued)
	b.until(func() bool { return len(b.outcomes) == count })
	for _, s := range b.outcomes {
		if s.Outcome == runtime.Accepted {
			heard = append(heard, s.Transaction.ID())
		}
	}
	n.edit(func() {
		if !slices.Equal(heard, wanted) || !slices.Equal(n.stored, wanted) {
			t.Errorf("%d of %d were accepted and %d stored, or not in order", len(heard), len(wanted), len(n.stored))
		}
	})
}

func TestOutcomes(t *testing.T) {
	b := newBench(t)
	asked := make(chan struct{})
	b.nodes[0].edit(func() {
		b.nodes[0].submit = func(ctx context.Context, tx *ledger.Transaction) *client.Error {
			if tx.Nonce == 1 {
				close(asked)
				<-ctx.Done()
			}
			return &client.Error{Code: client.Conflicting}
		}
	})
	submit := func(i int, then func()) {
		b.r.Submit(0, b.spend(i, nil))
		then()
		b.until(func() bool { return len(b.outcomes) > i })
	}
	submit(0, func() {})
	submit(1, func() { <-asked; b.apply(runtime.Pause) })
	submit(2, func() {})
	for i, want := range []runtime.Outcome{runtime.Refused, runtime.Unanswered, runtime.Refused} {
		if got := b.outcomes[i]; got.Outcome != want {
			t.Errorf("submission %d: %s (%s), want %s", i, got.Outcome, got.Reason, want)
		}
	}
	if got := b.outcomes[2].Reason; got != "the node is paused" {
		t.Errorf("reason %q", got)
	}
}

func TestAFullQueueRefusesAndIsOverload(t *testing.T) {
	b := newBench(t)
	b.nodes[0].edit(func() {
		b.nodes[0].submit = func(ctx context.Context, _ *ledger.Transaction) *client.Error { <-ctx.Done(); return nil }
	})
	const count = queueSize + maxBatch + 100
	tx := b.spend(0, nil)
	for range count {
		b.r.Submit(0, tx)
	}
	b.apply(runtime.Kill)
	final := b.finish()
	if len(b.outcomes) != count || !strings.Contains(strings.Join(final.Overload, "\n"), "queue full") {
		t.Errorf("%d outcomes of %d, overload %q", len(b.outcomes), count, final.Overload)
	}
}

func TestNowFollowsTheNodesClock(t *testing.T) {
	for _, skew := range []time.Duration{-time.Hour, 0, time.Hour} {
		f := newFakeInfra(t)
		f.nodes[0].skew, f.nodes[1].skew = skew, skew
		r, err := f.start(t, 0)
		if err != nil {
			t.Fatal(err)
		}
		if off := (r.offset - skew).Abs(); off > 10*time.Second || skew == 0 && off != 0 {
			t.Errorf("offset %v for a skew of %v", r.offset, skew)
		}
	}
}

func TestOverloadThresholds(t *testing.T) {
	for name, c := range map[string]struct {
		before, shaped link.Stats
		late, watched  float64
		want           string
	}{
		"calm":            {shaped: link.Stats{Packets: 1000, Late: 50}, late: 2, watched: 40},
		"one hiccup":      {shaped: link.Stats{Packets: 20, Late: 9}, late: 0.4, watched: 1},
		"a busy start-up": {before: link.Stats{Packets: 500, Late: 500, Overflow: 3}, shaped: link.Stats{Packets: 1000, Late: 500, Overflow: 3}},
		"late packets":    {shaped: link.Stats{Packets: 1000, Late: 60}, want: "6% of packets"},
		"overflow":        {shaped: link.Stats{Overflow: 1}, want: "dropped 1 packets"},
		"lag":             {late: 2.1, watched: 40, want: "n1 for 2.1 s"},
	} {
		s := &signs{shapedBefore: c.before}
		got := strings.Join(s.reasons(c.shaped, []*node{{name: "n1", late: c.late, watched: c.watched}}), "\n")
		if !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
