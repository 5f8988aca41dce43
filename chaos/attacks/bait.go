package attacks

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/tanglenet/tanglenet/chaos/adversary"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// bait is the paper's Bait-and-Switch. It makes a new spend of its output before the
// honest weight behind its last spend can outweigh its own.
type bait struct {
	poll
	start time.Duration
	// It switches when the honest support for its spend reaches trigger times its own
	// weight.
	trigger float64
	peers   int

	to   []int
	last string
}

func newBait(o *options) adversary.Strategy {
	return &bait{
		start: o.start(), trigger: o.number("trigger", 0.25, 0, 1),
		peers: option(o, "peers", 0, 1, network.MaxNodes, strconv.Atoi),
	}
}

func (b *bait) Start(s adversary.Setup) ([]adversary.Kind, error) {
	b.poll = newPoll(s)
	if b.peers == 0 {
		// The paper's attacker is a node like any other, with no more neighbours.
		b.peers = max(1, len(slices.Concat(b.neighbours()...))/s.Honest)
	}
	b.to = b.rand.Perm(s.Honest)[:min(b.peers, s.Honest)]
	return pollKinds, nil
}

func (b *bait) Step(now time.Duration, events []adversary.Event) (adversary.Move, error) {
	m := b.hear(events)
	switch support := b.support[b.last]; {
	case now < b.start:
		m.Wake = b.start
	case b.last == "":
		// Nodes report opinions only on conflicts, so the attack begins with two
		// spends.
		m.Blocks = slices.Concat(b.spend(), b.spend())
		m.Notes = append(m.Notes, fmt.Sprintf("spends one output as x1 and x2, and again whenever its last spend has won %s", b.percent(b.limit())))
	case !b.decided && support > 0 && support >= b.limit():
		m.Blocks = b.spend()
	}
	return m, nil
}

func (b *bait) limit() uint64 { return uint64(b.trigger * float64(b.weight(b.own))) }

func (b *bait) spend() []adversary.Block {
	b.last = "x" + strconv.Itoa(len(b.spends)+1)
	b.spends[b.last] = true
	return b.vote(b.last, b.to)
}
