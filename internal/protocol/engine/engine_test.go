package engine

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/schedule"
	"github.com/tanglenet/tanglenet/internal/protocol/solidify"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
)

func TestTwoOfThreeConfirmAndBothSidesAreReported(t *testing.T) {
	w := newWorld(t, 1, 1, 1)
	n := w.listener(nil)
	x, y := w.spend(w.genesis(0)), w.spend(w.genesis(0))
	bx, by := w.block(0, x), w.block(0, y)
	n.feed(bx, w.block(1, nil, bx))
	if e := n.reported(event.TransactionConfirmed); len(e) != 1 || !slices.Equal(e[0].Voters, []byte{0b011}) {
		t.Fatalf("%+v", e)
	}
	n.feed(by, w.block(1, nil, by))
	if vx, vy := n.view(x), n.view(y); !vx.Confirmed || vx.Liked || vx.ApprovalWeight != 0 || !vy.Confirmed || !vy.Liked {
		t.Fatalf("x %+v\ny %+v", vx, vy)
	}
	if e := n.reported(event.DoubleConfirmation); len(e) != 1 || e[0].ID != y.ID() || *e[0].Other != x.ID() {
		t.Fatalf("%+v", e)
	}
}

func TestTiesGoToTheSmallestHashOrStay(t *testing.T) {
	w := newWorld(t, 1, 1, 1)
	txs := []*ledger.Transaction{w.spend(w.genesis(0)), w.spend(w.genesis(0))}
	slices.SortFunc(txs, func(a, b *ledger.Transaction) int { return digest.Compare(a.ID(), b.ID()) })
	for rule, winner := range map[TieBreak]int{TieHash: 0, TieKeep: 1} {
		n := w.listener(func(c *Config) { c.Protocol.TieBreak = rule })
		n.feed(w.block(0, txs[1]), w.block(1, txs[0]))
		if got := liked(n.Reader); !maps.Equal(got, idSet{txs[winner].ID(): true}) {
			t.Errorf("%s: %v", rule, got)
		}
	}
}

func TestInvalidBlocksAreCountedAndNeverForwarded(t *testing.T) {
	w := newWorld(t, 1, 1, 1)
	thief := keys.Derive("thief")
	pay := func(key keys.Private, id ledger.OutputID, amounts ...uint64) *tangle.Block {
		var outputs []ledger.Output
		for _, amount := range amounts {
			outputs = append(outputs, ledger.Output{Amount: amount, Owner: thief.Public()})
		}
		return w.block(0, ledger.Sign(w.ID, 0, []ledger.Spend{{Output: id, Key: key}}, outputs))
	}
	known := w.spend(w.genesis(1))
	forged := w.spend(w.genesis(0))
	forged.Inputs[0].Signature[0]++
	onGenesis := []digest.ID{w.GenesisBlock}
	for want, bad := range map[string]*tangle.Block{
		"issuer's signature":     tangle.Sign(w.ID, thief, tangle.Content{Seq: 1, BlockRefs: onGenesis}),
		"signature does not":     tangle.Sign(digest.ID{1}, w.keys[0], tangle.Content{Seq: 1, BlockRefs: onGenesis}),
		"not in the network":     tangle.Sign(w.ID, thief, tangle.Content{Issuer: 3, Seq: 1, BlockRefs: onGenesis}),
		"0 references":           tangle.Sign(w.ID, w.keys[0], tangle.Content{Seq: 1}),
		"input's signature":      w.block(0, forged),
		"is locked to":           pay(thief, w.genesis(0).OutputID, grant),
		"make them equal":        pay(w.owner, w.genesis(0).OutputID, grant+1),
		"more than 2^64-1":       pay(w.owner, w.genesis(0).OutputID, 1<<63, 1<<63, grant),
		"its transaction lacks":  pay(w.owner, known.OutputID(2), 1),
		"conflicting transactio": w.block(0, w.spend(w.genesis(1), output(known, 0))),
	} {
		n := w.listener(nil)
		n.feed(w.block(1, known))
		early, late := w.block(1, nil, bad), w.block(1, nil, bad)
		effects := n.feed(early, bad, late, bad)
		status := n.Status()
		if err := n.Invalid(bad.ID()); err == nil || !strings.Contains(err.Error(), want) || len(effects.Floods) > 0 ||
			status.Counts.InvalidBlocks != 3 || status.Counts.Transactions != 1 || status.Waiting > 0 {
			t.Errorf("%s: %v, %d floods, %+v", want, err, len(effects.Floods), status)
		}
	}
}

func TestAMissingParentIsAskedOfTheSenderThenOfOthersThenGivenUp(t *testing.T) {
	w := newWorld(t, 1, 1, 1)
	n := w.listener(nil)
	n.Connected(start, 1)
	n.flush()
	n.Receive(start, 1, &message.Message{Kind: message.SyncReply})
	n.flush()
	parent := w.block(0, nil)
	sends := slices.Clone(n.feed(w.block(1, nil, parent)).Sends)
	var asked []int
	for _, send := range append(sends, n.wait(time.Second)...) {
		if !slices.Equal(send.Message.BlockIDs, []digest.ID{parent.ID()}) {
			t.Fatalf("%+v", send.Message)
		}
		asked = append(asked, send.To)
	}
	if !slices.Equal(asked, []int{0, 1, 0}) {
		t.Errorf("asked %v", asked)
	}
	n.wait(minWait)
	if status := n.Status(); status.Waiting != 0 || status.Counts.DroppedBlocks != 1 || len(n.wait(time.Minute)) > 0 {
		t.Errorf("%+v", status)
	}
}

func TestAMissingInputIsAskedForAndServed(t *testing.T) {
	w := newWorld(t, 1, 1, 1)
	asker, holder := w.listener(nil), w.listener(nil)
	x := w.spend(w.genesis(0))
	y := w.spend(output(x, 0))
	holder.feed(w.block(0, x))
	holder.Receive(start, 0, asker.feed(w.block(1, y)).Sends[0].Message)
	asker.Receive(start, 0, holder.flush().Sends[0].Message)
	if view := asker.view(y); view.ApprovalWeight != 1 || asker.view(x).ApprovalWeight != 2 {
		t.Errorf("%+v", view)
	}
}

func TestOneIssuerCannotFillTheBuffer(t *testing.T) {
	w := newWorld(t, 100, 0, 1)
	n := w.listener(nil)
	parent := w.block(0, nil)
	honest := w.block(0, nil, parent)
	n.feed(honest)
	for range 100 {
		n.feed(w.block(1, nil, w.block(1, nil)))
	}
	n.feed(parent)
	if _, solid := n.Block(honest.ID()); !solid || n.Status().Waiting != solidify.MinWaiting {
		t.Errorf("solid: %v, %+v", solid, n.Status())
	}
}

func TestSubmit(t *testing.T) {
	w := newWorld(t, 2, 1, 1)
	n := w.listener(nil)
	x, y := w.spend(w.genesis(0)), w.spend(w.genesis(0))
	bx := w.block(0, x)
	n.feed(bx, w.block(1, y), w.block(0, nil, bx))
	for tx, want := range map[*ledger.Transaction]error{
		w.spend(w.genesis(0)):                     ErrConflicting,
		w.spend(output(y, 0)):                     ErrConflicting,
		w.spend(output(x, 0), output(y, 0)):       ErrConflicting,
		w.spend(output(w.spend(w.genesis(1)), 0)): ErrUnknownInput,
	} {
		if _, err := n.Submit(start, tx); !errors.Is(err, want) {
			t.Errorf("%v, want %v", err, want)
		}
	}
	child := w.spend(output(x, 0))
	first, err := n.Submit(start, child)
	again, _ := n.Submit(start, child)
	view, _ := n.Block(first)
	if err != nil || first != again || n.Status().Counts.IssuedBlocks != 1 || !slices.Contains(view.TransactionRefs, bx.ID()) {
		t.Errorf("%v, %+v", err, view)
	}
}

func TestALateSpendOfASettledOutputLosesAtOnce(t *testing.T) {
	w := newWorld(t, 1, 1, 1)
	n := w.listener(nil)
	x, y := w.spend(w.genesis(0)), w.spend(w.genesis(0))
	bx := w.block(0, x)
	n.feed(bx, w.block(1, nil, bx))
	w.progress(n, 3*time.Minute, 0, 1)
	blocks := n.Status().Counts.Blocks
	by := w.block(0, y)
	n.feed(bx, by, w.block(1, nil, by))
	for _, e := range []*view.Reader{n.Reader, w.revive(n).View()} {
		vx, _ := e.Transaction(x.ID())
		vy, _ := e.Transaction(y.ID())
		spent, _ := e.Output(w.genesis(0).OutputID)
		if !vx.Settled || !vx.Confirmed || vy.Confirmed || vy.Liked || !vy.Conflict ||
			!slices.Equal(spent.Spenders, []digest.ID{x.ID(), y.ID()}) || e.Status().Counts.Blocks != blocks+2 {
			t.Errorf("x %+v\ny %+v\n%+v", vx, vy, spent)
		}
	}
}

func TestADamagedStoreIsRefused(t *testing.T) {
	w := newWorld(t, 1, 1, 1)
	n := w.listener(nil)
	first := w.block(0, nil)
	n.feed(first, w.block(1, nil, first))
	w.progress(n, 3*time.Minute, 0, 1)
	good := *n.archive
	for want, archive := range map[string]MemoryArchive{
		"ends early": {records: good.records, checkpoint: good.checkpoint[:40]},
		fmt.Sprintf("block %d is missing", n.Status().Settled): {records: good.records[:n.Status().Settled], checkpoint: good.checkpoint},
		"which is not stored": {records: good.records[1:]},
	} {
		n.config.Archive = &archive
		if _, err := New(n.config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}

func TestAGovernedOpinionChangesOncePerEpoch(t *testing.T) {
	w := newWorld(t, 3, 2, 4, 1)
	n := w.listener(func(c *Config) { c.Protocol.SRRS = true })
	x, y := w.spend(w.genesis(0)), w.spend(w.genesis(0))
	carriers := map[digest.ID]*tangle.Block{x.ID(): w.block(0, x), y.ID(): w.block(1, y)}
	n.wait(time.Second)
	n.feed(carriers[y.ID()], carriers[x.ID()])
	n.wait(7 * time.Second)
	if tosses := n.reported(event.Coin); len(tosses) != 1 || !tosses[0].Fallback || tosses[0].X != 2.0/3 || !n.view(x).Liked {
		t.Fatalf("a young conflict must follow its weight: %+v", tosses)
	}

	// No spend that appears after the boundary can win the toss.
	n.wait(2100 * time.Millisecond)
	for range 50 {
		n.feed(w.block(2, w.spend(w.genesis(0))))
	}
	n.ReceiveCoin(n.now, n.epochAt(n.now), digest.ID{1})
	pinned := liked(n.Reader)
	if !pinned[x.ID()] && !pinned[y.ID()] {
		t.Fatalf("the coin chose %v", pinned)
	}
	loser := map[bool]*ledger.Transaction{true: y, false: x}[pinned[x.ID()]]
	n.feed(w.block(0, nil, carriers[loser.ID()]), w.block(2, nil, carriers[loser.ID()]))
	n.ReceiveCoin(n.now, n.epochAt(n.now), digest.ID{2})
	n.wait(4 * time.Second)
	if !maps.Equal(liked(n.Reader), pinned) {
		t.Fatal("the opinion changed within the epoch")
	}

	// A value that comes early is kept for its boundary.
	n.ReceiveCoin(n.now, n.epochAt(n.now)+1, digest.ID{3})
	n.wait(time.Second)
	if tosses := n.reported(event.Coin); len(tosses) != 3 || tosses[2].Fallback || !n.view(loser).Liked {
		t.Fatalf("%+v", tosses)
	}
}

func TestAtTheCapIssuersWriteByWeight(t *testing.T) {
	w := newWorld(t, 6, 3, 1, 0)
	n := w.listener(func(c *Config) { c.Protocol.Capacity = 100 })
	for range 1000 {
		n.feed(w.block(2, nil), w.block(1, nil), w.block(0, nil))
		n.wait(10 * time.Millisecond)
	}
	written := make([]int, 3)
	for _, b := range n.Excerpt(600, 0).Blocks {
		written[slices.Index([]string{"n0", "n1", "n2"}, b.Issuer)]++
	}
	status := n.Status()
	if written[0] != 360 || written[1] < 179 || written[1] > 181 || status.Counts.Blocks > 1030 || status.Queued > 200+3*schedule.MinQueue || status.Counts.ShedBlocks == 0 {
		t.Fatalf("wrote %v: %+v", written, status)
	}

	// What another issuer needs skips the queue. What its own issuer needs does not.
	for child, want := range map[int]bool{0: true, 2: false} {
		parent := w.block(2, nil)
		n.solidify(solidify.Arrival{Block: w.block(child, nil, parent), Peer: 0})
		n.feed(parent)
		if _, solid := n.Block(parent.ID()); solid != want {
			t.Errorf("needed by issuer %d: solid is %v", child, solid)
		}
	}
}

func TestAnHonestIssuerBacksOffAtTheCap(t *testing.T) {
	w := newWorld(t, 8, 2)
	n := w.listener(func(c *Config) { c.Protocol.Capacity, c.Protocol.Rate = 100, 1000 })
	for range 1000 {
		n.feed(w.block(0, nil))
		n.wait(10 * time.Millisecond)
	}
	if counts := n.Status().Counts; counts.IssuedBlocks < 195 || counts.IssuedBlocks > 240 || counts.SkippedVotes == 0 {
		t.Errorf("a share of 20 blocks/s over 10 s: %+v", counts)
	}
	var err error
	for i := 0; i < 10 && err == nil; i++ {
		_, err = n.Submit(n.now, w.spend(w.genesis(i)))
	}
	if !errors.Is(err, ErrBusy) {
		t.Error(err)
	}
}

func TestAPuppetSendsOnlyWhatItIsTold(t *testing.T) {
	w := newWorld(t, 1, 1, 1)
	if err := w.listener(nil).ApplyOrder(start, Order{Injections: []Injection{{Block: w.block(2, nil)}}}); err == nil {
		t.Error("an honest node took a block to send")
	}
	n := w.listener(func(c *Config) { c.Puppet, c.Protocol.Rate = true, 100 })
	if err := n.ApplyOrder(start, Order{Policy: &Policy{}}); err != nil {
		t.Fatal(err)
	}
	heard := w.block(0, nil)
	if floods := n.feed(heard).Floods; len(floods) > 0 {
		t.Error("it relays")
	}
	own := w.block(2, nil, heard)
	if err := n.ApplyOrder(start, Order{Injections: []Injection{{own, []int{0}}}}); err != nil {
		t.Fatal(err)
	}
	n.Receive(start, 0, &message.Message{Kind: message.Request, BlockIDs: []digest.ID{heard.ID()}})
	if f := n.flush(); len(f.Floods) > 0 || len(f.Sends) != 1 || f.Sends[0].Message.Blocks[0] != own || len(f.Records) != 1 {
		t.Errorf("%+v", f)
	}
	if n.wait(time.Second); n.Status().Counts.Blocks != 2 {
		t.Error("it votes by itself")
	}
}
