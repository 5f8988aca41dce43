package resilience

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/node/client"
)

// senders is how many submissions a witness has under way at once.
const senders = 2

// witness loads a node, and remembers all that the node has told it.
type witness struct {
	*host
	network nodetest.Net
	// pause is each sender's time between two submissions.
	pause time.Duration
	// next holds each sender's transaction, which spends its last accepted one.
	next    [senders]*ledger.Transaction
	working sync.WaitGroup
	// confirmations counts those reported under load.
	confirmations atomic.Int64

	mu       sync.Mutex
	accepted []digest.ID
	events   []event.Event
	// An audit has looked up this many of each.
	auditedAccepted, auditedEvents int
}

func newWitness(h *host, network nodetest.Net, self int, pause time.Duration) *witness {
	w := &witness{host: h, network: network, pause: pause}
	copy(w.next[:], network.Transfers(self*senders, senders))
	return w
}

// load starts the node, and submits and listens until it ends.
func (w *witness) load() {
	w.start()
	l := w.life
	w.working.Go(func() { w.follow(l) })
	for sender := range senders {
		w.working.Go(func() { w.send(l, &w.next[sender]) })
	}
	w.t.Cleanup(func() { _ = l.cmd.Process.Kill(); w.working.Wait() })
}

func (w *witness) follow(l *life) {
	stream, err := l.Events(l.ctx, "", uint64(len(w.events)))
	if code, refused := client.Refusal(err); refused && code != client.Unavailable {
		w.t.Errorf("the stream does not go on: %v", err)
	}
	if err != nil {
		return
	}
	defer stream.Close()
	for e, err := stream.Next(); err == nil; e, err = stream.Next() {
		if w.events = append(w.events, e); e.Kind == event.TransactionConfirmed {
			w.confirmations.Add(1)
		}
	}
}

// send repeats a transaction until it has a receipt, over any number of lives.
func (w *witness) send(l *life, next **ledger.Transaction) {
	for ; l.ctx.Err() == nil; time.Sleep(w.pause) {
		tx := *next
		_, err := l.Submit(l.ctx, tx)
		if code, refused := client.Refusal(err); refused && code != client.NotSynced && code != client.Busy && code != client.Unavailable {
			w.t.Errorf("a spend of an accepted transaction was refused: %v", err)
			return
		} else if err == nil {
			w.mu.Lock()
			w.accepted = append(w.accepted, tx.ID())
			w.mu.Unlock()
			*next = w.network.Transfer(tx.OutputID(0), 0)
		}
	}
}

func (w *witness) acceptedCount() int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return len(w.accepted)
}

// awaitProgress returns once the node has accepted and confirmed so many more.
func (w *witness) awaitProgress(count int) {
	w.t.Helper()
	accepted, confirmed := w.acceptedCount()+count, w.confirmations.Load()+int64(count)
	nodetest.Await(w.t, "a node to accept and confirm", func() bool {
		require.NoError(w.t, w.ctx.Err(), "the node ended by itself")
		return w.acceptedCount() >= accepted && w.confirmations.Load() >= confirmed
	})
}

// audit starts the ended node alone, and holds it to all that it has said. The
// node is left running.
func (w *witness) audit() {
	w.t.Helper()
	w.working.Wait()
	w.startAlone()
	status := w.status()
	require.GreaterOrEqual(w.t, status.LastEvent, uint64(len(w.events)), "reported events are lost")
	stream, err := w.Events(w.ctx, "", uint64(w.auditedEvents))
	require.NoError(w.t, err)
	defer stream.Close()
	for stream.Last() < status.LastEvent {
		e, err := stream.Next()
		require.NoError(w.t, err)
		if int(e.Seq) > len(w.events) {
			w.events = append(w.events, e)
		}
		require.Equal(w.t, w.events[e.Seq-1], e)
		switch e.Kind {
		case event.TransactionConfirmed:
			view, err := w.Transaction(w.ctx, e.ID)
			require.True(w.t, view.Confirmed, "the confirmation of transaction %s is lost: %v", e.ID, err)
		case event.BlockIssued:
			_, err := w.Block(w.ctx, e.ID)
			require.NoError(w.t, err, "an issued block is lost")
		}
	}
	for _, id := range w.accepted[w.auditedAccepted:] {
		_, err := w.Transaction(w.ctx, id)
		require.NoError(w.t, err, "an accepted transaction is lost")
	}
	w.auditedAccepted, w.auditedEvents = len(w.accepted), len(w.events)

	// The totals answer for all earlier lives too.
	var confirmed ledger.Digest
	var blocks, seq uint64
	for _, e := range w.events {
		switch e.Kind {
		case event.TransactionConfirmed:
			confirmed.Add(e.ID)
		case event.BlockConfirmed:
			blocks++
		case event.BlockIssued:
			require.Greater(w.t, e.Block.Seq, seq, "a sequence number was used again")
			seq = e.Block.Seq
		}
	}
	require.Equal(w.t, []any{confirmed.Sum(), blocks, seq}, []any{status.LedgerDigest, status.Counts.ConfirmedBlocks, status.Seq})
}
