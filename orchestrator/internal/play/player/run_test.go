package player

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

const doubleSpend = "timeline: [{at: 1s, double_spend: [n1, n3]}]\n"

func TestHealthyRun(t *testing.T) {
	r := newFake(t, "").run(t, Options{})
	txs := r.Transactions.Submitted
	if !r.Passed || r.Overloaded || len(r.Warnings) > 0 || txs < 30 || txs > 70 || r.Transactions.Confirmed != txs {
		t.Fatal(report.Summary(r))
	}
	// Four nodes vote on each of 50 beats; the votes of the grace time do not count.
	if want := (result.Blocks{Issued: 200 + txs, Confirmed: 200 + txs}); r.Blocks != want {
		t.Errorf("blocks = %+v, want %+v", r.Blocks, want)
	}
	l := r.Latency
	if l.Block.Count != uint64(4*(200+txs)) || l.Transaction.Count != uint64(4*txs) ||
		math.Abs(l.Block.P50-0.5) > 0.00025 || math.Abs(l.BlockFromSolid.P50-0.4) > 0.0002 {
		t.Errorf("latency = %+v", l)
	}
	if r.Elapsed > 6 {
		t.Errorf("the run took %v s; it should end once all has confirmed", r.Elapsed)
	}
}

func TestDoubleSpendIsResolved(t *testing.T) {
	r := newFake(t, doubleSpend).run(t, Options{})
	if !r.Passed || len(r.Conflicts) != 1 || r.Transactions.Rejected != 1 || r.Blocks.Unconfirmed != 1 || r.Elapsed > 9 {
		t.Fatal(report.Summary(r))
	}
	c, step := r.Conflicts[0], r.Timeline[0]
	if *c.Winner != step.Spends[0].ID || *c.ConsensusSeconds != 0.5 || c.Created != 1 || !*step.Conflict {
		t.Errorf("conflict = %+v, step = %+v", c, step)
	}
}

func TestDoubleSpendWithoutConflictIsShown(t *testing.T) {
	f := newFake(t, doubleSpend)
	f.answers = func(node int) runtime.Outcome {
		if node == 2 {
			return runtime.Refused
		}
		return runtime.Accepted
	}
	r := f.run(t, Options{})
	if len(r.Conflicts) != 0 || *r.Timeline[0].Conflict || !strings.Contains(report.Summary(r), "made no conflict (n3 refused: scripted)") {
		t.Fatal(report.Summary(r))
	}
}

func TestBrokenSafety(t *testing.T) {
	for expect, passed := range map[string]bool{"holds": false, "broken": true, "any": true} {
		f := newFake(t, doubleSpend+"load: {tps: 0}\nexpect: {liveness: any, safety: "+expect+"}")
		f.prefers = func(node int, tx *ledger.Transaction) bool { return uint64(node/2) == tx.Nonce }
		r := f.run(t, Options{})
		if r.Safety.Holds || r.Passed != passed || r.Conflicts[0].Winner != nil || !slices.Equal(r.Safety.Violations[0].Sides[1].Nodes, []string{"n3", "n4"}) {
			t.Error(report.Summary(r))
		}
	}
}

func TestBrokenLiveness(t *testing.T) {
	f := newFake(t, "")
	f.holds = func(node int, b *tangle.Block) bool {
		return node == 3 && b.Transaction != nil && b.Transaction.Nonce == 7
	}
	r := f.run(t, Options{})
	if r.Passed || r.Liveness.Holds || r.Liveness.Unconfirmed != 1 || r.Transactions.Unconfirmed != 1 || r.Elapsed != 15 {
		t.Fatal(report.Summary(r))
	}
}

func TestEarlyEndWaitsForSlowBlocks(t *testing.T) {
	for name, slowAt := range map[string]func(int) bool{"one node": func(n int) bool { return n == 1 }, "all nodes": func(int) bool { return true }} {
		f := newFake(t, "load: {tps: 0}")
		f.holds = func(node int, b *tangle.Block) bool {
			return slowAt(node) && b.Issuer == 0 && b.Seq == 50 && f.elapsed() < 7*time.Second
		}
		if r := f.run(t, Options{}); r.Latency.Block.Max != 2 || r.Blocks.Unconfirmed != 0 || r.Elapsed > 7.25 {
			t.Errorf("%s: %+v\n%s", name, r.Latency.Block, report.Summary(r))
		}
	}
}

func TestProblemsFailWhateverIsExpected(t *testing.T) {
	once := func(f *fake, do func(runtime.Observer)) {
		f.onBeat = func(o runtime.Observer) error {
			if f.elapsed() == time.Second {
				do(o)
			}
			return nil
		}
	}
	for name, c := range map[string]struct {
		want   result.ProblemKind
		script func(*fake)
	}{
		"gap":       {result.StreamGap, func(f *fake) { f.loses = func(node int, e *event.Event) bool { return node == 1 && e.Seq == 40 } }},
		"short end": {result.StreamGap, func(f *fake) { f.amend = func(final *runtime.Final) { final.Nodes[1].LastEvent++ } }},
		"silence":   {result.NoAnswer, func(f *fake) { f.amend = func(final *runtime.Final) { final.Nodes[1] = runtime.FinalNode{} } }},
		"digest":    {result.DigestMismatch, func(f *fake) { f.amend = func(final *runtime.Final) { final.Nodes[1].Status.LedgerDigest[9]++ } }},
		"refusals":  {result.NothingAccepted, func(f *fake) { f.answers = func(int) runtime.Outcome { return runtime.Refused } }},
		"crash": {result.Crash, func(f *fake) {
			once(f, func(o runtime.Observer) { f.nodes[1].stopped = true; o.Crashed(1, "exit status 2") })
		}},
		"reported equivocation": {result.Equivocation, func(f *fake) {
			once(f, func(runtime.Observer) { f.emit(0, event.Event{Kind: event.Equivocation, Issuer: "n2"}) })
		}},
		"reused number": {result.Equivocation, func(f *fake) { once(f, func(runtime.Observer) { f.nodes[1].votes-- }) }},
		"phantom": {result.UnknownTransaction, func(f *fake) {
			once(f, func(runtime.Observer) { f.emit(1, event.Event{Kind: event.TransactionConfirmed}) })
		}},
	} {
		f := newFake(t, "expect: {safety: any, liveness: any}")
		c.script(f)
		if r := f.run(t, Options{}); r.Passed || len(r.Problems) != 1 || r.Problems[0].Kind != c.want {
			t.Errorf("%s: %s", name, report.Summary(r))
		}
	}
}

const nodeFaults = `timeline:
  - {at: 1s, kill: n1}
  - {at: 1s, pause: n2}
  - {at: 2s, restart: n1}
  - {at: 2s, resume: n2}
  - {at: 3s, wipe: n3}
  - {at: 4s, restart: n4}
  - {at: 4s, double_spend: [n1, n2]}
`

func TestNodeFaults(t *testing.T) {
	f := newFake(t, nodeFaults)
	r := f.run(t, Options{})
	want := []string{"kill 0", "pause 1", "start 0", "resume 1", "kill 2", "wipe 2", "start 2", "kill 3", "start 3"}
	if !r.Passed || !slices.Equal(f.faults, want) {
		t.Fatal(f.faults, report.Summary(r))
	}
	// The wiped node confirms everything again, which makes no new samples.
	if r.Latency.Block.Count != uint64(4*r.Blocks.Confirmed) || r.Latency.Transaction.Count != uint64(4*r.Transactions.Confirmed) || r.Blocks.Unconfirmed != 1 {
		t.Errorf("%+v %+v %+v", r.Latency, r.Blocks, r.Transactions)
	}
}

func TestSlowStepsAreOverload(t *testing.T) {
	for slow, overloaded := range map[time.Duration]bool{time.Second: false, 4 * time.Second: true} {
		f := newFake(t, "timeline: [{at: 1s, kill: n1}]")
		f.slow = slow
		r := f.run(t, Options{})
		if step := r.Timeline[0]; r.Overloaded != overloaded || step.Started != 1 || step.Done != 1+slow.Seconds() {
			t.Errorf("%+v\n%s", step, report.Summary(r))
		}
	}
}

func TestLinkFaultsCompose(t *testing.T) {
	f := newFake(t, `timeline:
  - {at: 1s, partition: [[n1]]}
  - {at: 2s, link: {from: n1, to: n2, delay: 400ms}}
  - {at: 3s, partition: [[n1, n2]]}
  - {at: 4s, heal: all}
  - {at: 5s, heal: all}
`)
	r := f.run(t, Options{})
	var sizes []int
	var slowLink []link.Condition
	for _, changes := range f.links {
		sizes = append(sizes, len(changes))
		for _, c := range changes {
			if c.Link == (link.Link{From: 0, To: 1}) {
				slowLink = append(slowLink, c.Condition)
			}
		}
	}
	const base, slow = 50 * time.Millisecond, 400 * time.Millisecond
	want := []link.Condition{{Delay: base, Cut: true}, {Delay: slow, Cut: true}, {Delay: slow}, {Delay: base}}
	if !slices.Equal(sizes, []int{6, 1, 6, 9}) || !slices.Equal(slowLink, want) || len(r.Timeline[4].Notes) != 1 {
		t.Errorf("sizes %v, n1 -> n2 %+v, last step %+v", sizes, slowLink, r.Timeline[4])
	}
}

func TestOpenEnded(t *testing.T) {
	f := newFake(t, "")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	control, late, done := NewControl(), make(chan struct{}), make(chan *result.Result, 1)
	f.onBeat = func(runtime.Observer) error {
		if f.elapsed() == 20*time.Second {
			close(late)
		}
		return nil
	}
	go func() {
		r, err := Run(ctx, f.plan, f, Options{OpenEnded: true, Control: control})
		if err != nil {
			t.Error(err)
		}
		done <- r
	}()
	<-late
	for _, wrong := range []scenario.Step{{}, {Kill: []string{"n9"}}, {DoubleSpend: []string{"n1"}}} {
		if _, err := control.Inject(ctx, wrong); !errors.As(err, new(*scenario.Error)) {
			t.Errorf("%+v: error = %v", wrong, err)
		}
	}
	if step, err := control.Inject(ctx, scenario.Step{Resume: []string{"n1"}}); err != nil || !slices.Equal(step.Notes, []string{"n1 was running"}) {
		t.Errorf("step = %+v, error = %v", step, err)
	}
	if step, err := control.Inject(ctx, scenario.Step{Kill: []string{"n2"}}); err != nil || !step.Injected {
		t.Errorf("step = %+v, error = %v", step, err)
	}
	if now := control.Snapshot(); now.Nodes[1].State != result.NodeDown || now.Transactions.Confirmed < 100 {
		t.Error(report.Summary(now))
	}
	stop()
	if r := <-done; r.Status != result.Stopped || r.Passed || control.Snapshot() != r {
		t.Error(report.Summary(r))
	}
	if _, err := control.Inject(t.Context(), scenario.Step{Heal: scenario.HealAll}); !errors.Is(err, ErrOver) {
		t.Errorf("error = %v", err)
	}
}
