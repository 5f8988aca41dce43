package sim

import (
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

// toy is an engine that floods blocks, and notes its inputs.
type toy struct {
	lab            *lab
	effects, taken engine.Effects
	deadline       clock.Time
	// has is indexed by the first byte of a block's ID.
	has [256]bool
	// sheds is how many blocks it drops before it takes one.
	sheds  int
	inputs []input
}

type input struct {
	at   clock.Time
	what string
	peer int
	// position is the Position of a message.
	position uint64
}

func (t *toy) note(in input) {
	if !t.lab.quiet {
		t.inputs = append(t.inputs, in)
	}
}

func (t *toy) Deadline() clock.Time                   { return t.deadline }
func (t *toy) Status() view.Status                    { return view.Status{Synced: true} }
func (t *toy) WitnessWeight(digest.ID) (uint64, bool) { return 0, false }

func (t *toy) Step(in engine.Input) engine.Result {
	switch in.Kind {
	case engine.Connected:
		t.note(input{in.Now, "connected", in.Peer, 0})
	case engine.Disconnected:
		t.note(input{in.Now, "disconnected", in.Peer, 0})
	case engine.Receive:
		t.note(input{in.Now, "message", in.Peer, in.Message.Position})
	case engine.ReceiveBlock:
		t.receive(in.Now, in.Peer, in.Block)
	case engine.Submit:
		panic(errors.New("toys take no transactions"))
	case engine.Flush:
		t.taken.Floods, t.effects.Floods = t.effects.Floods, t.taken.Floods[:0]
		t.taken.Sends, t.effects.Sends = t.effects.Sends, t.taken.Sends[:0]
		return engine.Result{Effects: &t.taken}
	}
	return engine.Result{}
}

func (t *toy) receive(now clock.Time, peer int, b *tangle.Block) {
	if t.has[b.ID()[0]] {
		return
	}
	t.note(input{now, "block", peer, 0})
	if t.sheds--; t.sheds < 0 {
		t.has[b.ID()[0]] = true
		t.effects.Floods = append(t.effects.Floods, engine.Flood{Block: b, Except: peer})
	}
}

// lab is a started network of toys, and its observer.
type lab struct {
	*simulation
	t        testing.TB
	quiet    bool
	crashes  []string
	outcomes []runtime.Submission
}

func newLab(t testing.TB, yaml string) *lab {
	l := &lab{t: t}
	l.simulation = build(plantest.New(t, yaml), func(engine.Config) (machine, error) {
		return &toy{lab: l, deadline: clock.Never}, nil
	})
	require.NoError(t, l.begin())
	l.wait(time.Second)
	for node := range l.nodes {
		l.toy(node).inputs = nil
	}
	return l
}

func (l *lab) Event(int, *event.Event)        {}
func (l *lab) Submitted(s runtime.Submission) { l.outcomes = append(l.outcomes, s) }
func (l *lab) Crashed(_ int, reason string)   { l.crashes = append(l.crashes, reason) }
func (l *lab) ShouldYield() bool              { return false }

func (l *lab) toy(node int) *toy { return l.nodes[node].engine.(*toy) }

func (l *lab) wait(d time.Duration) {
	if err := l.Advance(l.t.Context(), l.now.Add(d), l); err != nil {
		l.t.Fatal(err)
	}
}

func (l *lab) apply(fault runtime.Fault, node int) {
	require.NoError(l.t, l.Apply(l.t.Context(), fault, node))
}

func (l *lab) set(from, to int, c link.Condition) {
	require.NoError(l.t, l.SetLinks(l.t.Context(), []link.Change{{Link: link.Link{From: from, To: to}, Condition: c}}))
}

func (l *lab) send(from, to int, m *message.Message) {
	l.toy(from).effects.Sends = append(l.toy(from).effects.Sends, engine.Send{To: to, Message: m})
	l.nodes[from].leave()
}

func (l *lab) flood(from int, b *tangle.Block) {
	t := l.toy(from)
	t.has[b.ID()[0]], t.effects.Floods = true, append(t.effects.Floods, engine.Flood{Block: b, Except: engine.NoPeer})
	l.nodes[from].leave()
}

// blocks makes blocks that toys can tell apart.
func (l *lab) blocks(n int) (blocks []*tangle.Block) {
	for seq := uint64(1); len(blocks) < n; seq++ {
		if b := tangle.Sign(l.plan.Network.ID, l.plan.Hosts[0].Key, tangle.Content{Seq: seq}); int(b.ID()[0])%n == len(blocks) {
			blocks = append(blocks, b)
		}
	}
	return blocks
}

// story lists what a node's engine was told.
func (l *lab) story(node int) (story []string) {
	for _, in := range l.toy(node).inputs {
		story = append(story, in.what)
	}
	return story
}
