package scripttest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
)

// trace writes down what happens, with names in place of IDs.
type trace struct {
	strings.Builder
	network *network.Network
	names   map[digest.ID]string
	// issued counts each node's blocks, to name them.
	issued map[int]int
	// firstEpoch is the number of the epoch in which the script starts.
	firstEpoch uint64
}

func (t *trace) printf(format string, args ...any) { fmt.Fprintf(t, format+"\n", args...) }

// list names some blocks or transactions, in alphabetical order.
func (t *trace) list(ids []digest.ID) string {
	var names []string
	for _, id := range ids {
		names = append(names, t.names[id])
	}
	slices.Sort(names)
	return strings.Join(names, " ")
}

// effects describes what one input did to a node.
func (t *trace) effects(effects *engine.Effects, before, after view.Status) {
	var confirmedBlocks []digest.ID
	for _, e := range effects.Events {
		if e.Kind == event.BlockConfirmed {
			confirmedBlocks = append(confirmedBlocks, e.ID)
		} else {
			t.printf("  %s %s", after.Node, t.event(e))
		}
	}
	if confirmedBlocks != nil {
		t.printf("  %s confirms blocks: %s", after.Node, t.list(confirmedBlocks))
	}
	if after.Waiting != before.Waiting {
		t.printf("  %s has blocks that are not solid: %d", after.Node, after.Waiting)
	}
	if after.Counts.InvalidBlocks > before.Counts.InvalidBlocks {
		t.printf("  %s refuses an invalid block", after.Node)
	}
	if after.Settled > before.Settled {
		t.printf("  %s has settled %d of its %d blocks", after.Node, after.Settled, after.Counts.Blocks)
	}
	if after.Synced && !before.Synced {
		t.printf("  %s is in sync", after.Node)
	}
}

func (t *trace) event(e event.Event) string {
	name := t.names[e.ID]
	switch e.Kind {
	case event.Started:
		return "starts"
	case event.BlockIssued:
		return "issues " + t.newBlock(e.Block)
	case event.TransactionConfirmed:
		var voters []string
		for voter := range event.Voting(e.Voters) {
			voters = append(voters, t.network.Nodes[voter].Name)
		}
		return fmt.Sprintf("CONFIRMS %s with weight %d from %s", name, e.Weight, strings.Join(voters, " "))
	case event.Conflict:
		return fmt.Sprintf("finds that %s is a conflict", name)
	case event.Approval:
		return fmt.Sprintf("weighs %s at %d", name, e.Weight)
	case event.Backing, event.Locks:
		return fmt.Sprintf("counts %s of %s in round %d at %d", either(e.Kind == event.Locks, "locks", "backs"), name, t.round(e.Round), e.Weight)
	case event.Opinion:
		return either(e.Liked, "likes ", "dislikes ") + name
	case event.DoubleConfirmation:
		return fmt.Sprintf("HAS CONFIRMED BOTH %s and %s", t.names[*e.Other], name)
	case event.Coin:
		return fmt.Sprintf("applies %s: X = %.3f", either(e.Fallback, "the fallback coin", "the coin"), e.X)
	}
	return fmt.Sprintf("reports %s about %s", e.Kind, name)
}

// newBlock names a block, and describes it.
func (t *trace) newBlock(b *tangle.Block) string {
	t.issued[b.Issuer]++
	text := fmt.Sprint(t.network.Nodes[b.Issuer].Name, t.issued[b.Issuer])
	t.names[b.ID()] = text
	if b.Transaction != nil {
		text += " with " + t.names[b.Transaction.ID()]
	}
	text += " on " + t.list(b.BlockRefs)
	if len(b.TransactionRefs) > 0 {
		text += ", and on the transaction of " + t.list(b.TransactionRefs)
	}
	for _, st := range b.Statements {
		if text += fmt.Sprintf("; %s(%s, %d)", st.Kind, t.names[st.Transaction], t.round(st.Round)); st.Cites != 0 {
			text += fmt.Sprint(" citing ", t.round(st.Cites))
		}
	}
	return text
}

// round counts a round from the script's start.
func (t *trace) round(r uint64) uint64 { return r - min(r, t.firstEpoch) }

func (t *trace) message(m *message.Message) string {
	var blocks []string
	for _, b := range m.Blocks {
		blocks = append(blocks, t.names[b.ID()])
	}
	switch m.Kind {
	case message.Gossip:
		return strings.Join(blocks, " ")
	case message.Request:
		return "request for " + t.list(slices.Concat(m.BlockIDs, m.TransactionIDs))
	case message.SyncRequest:
		return "sync request"
	case message.SyncReply:
		return "sync reply with " + either(blocks == nil, "nothing", strings.Join(blocks, " "))
	case message.SyncOffer:
		return "sync offer"
	}
	return fmt.Sprint("message of kind ", m.Kind)
}

// transaction describes what a node holds of a transaction.
func (t *trace) transaction(tx view.Transaction) string {
	if tx.Settled {
		return "settled, " + either(tx.Confirmed, "confirmed", "lost")
	}
	return fmt.Sprintf("weight %d [%s], %s%s", tx.ApprovalWeight, strings.Join(tx.Supporters, " "),
		either(tx.Liked, "liked", "disliked"), either(tx.Confirmed, ", confirmed", ""))
}

func either(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}
