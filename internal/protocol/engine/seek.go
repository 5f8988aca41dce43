package engine

import (
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// A node looks for statements that it has missed once a transaction has been undecided for
// seekAfter epochs. It asks again for at most maxDoubted single blocks.
const (
	seekAfter  = 2
	maxDoubted = 256
)

// seeker is the node's search for statements that its neighbours have counted and it has not.
//
// A missed vote is made up for by later ones, but a statement is made only once. And the
// block that holds it may never be referenced, so that nothing makes the node ask for it.
type seeker struct {
	// next is the neighbour to ask next.
	next int
	// doubted holds the numbers under which a neighbour may have another block than the node.
	doubted []message.Span
}

// seekStatements is called once in each epoch. If a transaction is overdue, the node catches
// up from one neighbour.
func (e *Engine) seekStatements() {
	c := e.state.Certify
	if c == nil || c.UndecidedSince() > e.now.Add(-seekAfter*e.config.Protocol.Epoch) || len(e.peers) == 0 || e.syncer.Behind(e.now) {
		return
	}
	peer := e.peerFrom(e.syncer.seeker.next)
	e.syncer.seeker = seeker{next: peer + 1, doubted: e.doubtedNumbers()}
	e.syncer.Want(peer)
}

// doubtedNumbers lists the sequence numbers that may have been used twice. Catching up goes by
// numbers, so it would skip the other block. They are all in memory of an issuer that is
// known to do that, and those of blocks that no other node has referenced for an epoch.
func (e *Engine) doubtedNumbers() (doubted []message.Span) {
	t, before := e.state.Tangle, e.now.Add(-e.config.Protocol.Epoch)
	lowest := make([]uint64, len(e.network.Nodes))
	for position := t.From(t.First()); position < t.Next(); position = t.From(position + 1) {
		switch b := t.At(position); {
		case e.inventory.Equivocated(b.Issuer):
			if lowest[b.Issuer] == 0 || b.Seq < lowest[b.Issuer] {
				lowest[b.Issuer] = b.Seq
			}
		case len(doubted) < maxDoubted && b.SolidAt < before && b.Issuer != e.self && !t.Confirmed(position) &&
			t.WitnessWeight(position) <= e.network.Weights[b.Issuer]:
			doubted = append(doubted, message.Span{Issuer: b.Issuer, First: b.Seq, Last: b.Seq})
		}
	}
	for issuer, seq := range lowest {
		if seq > 0 {
			doubted = append(doubted, message.Span{Issuer: issuer, First: seq, Last: tangle.MaxSeq})
		}
	}
	return doubted
}
