package engine

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// stater is a lone node that states at once. It is the last of four with equal weight.
func stater(t *testing.T, change func(*Config)) (*world, *node) {
	w := newWorld(t, 1, 1, 1, 1).under(network.Certified)
	return w, w.listener(func(c *Config) {
		rounds(c)
		if c.Protocol.Rate, c.Protocol.Issuance = 0, Eager; change != nil {
			change(c)
		}
	})
}

// hear has each of the issuers make the statements, and gives the node time to answer.
func (w *world) hear(n *node, issuers []int, statements ...tangle.Statement) {
	for _, issuer := range issuers {
		n.feed(w.stating(issuer, nil, statements...))
	}
	n.wait(2 * EagerGap)
}

// nextRound waits for the next epoch, gives the node its value, and returns its number.
func (n *node) nextRound() uint64 {
	epoch := n.epochAt(n.now) + 1
	n.wait(n.boundary(epoch).Sub(n.now))
	n.ReceiveCoin(n.now, epoch, digest.ID{1})
	n.flush()
	n.wait(2 * EagerGap)
	return epoch
}

func (n *node) wantStated(t *testing.T, want ...tangle.Statement) {
	t.Helper()
	if got := n.stated(); !slices.Equal(got, want) {
		t.Fatalf("the node stated\n%+v, want\n%+v", got, want)
	}
}

func TestALockHoldsAcrossARestartUntilALaterCertificateWhichTheBackCites(t *testing.T) {
	w, n := stater(t, nil)
	x, y := w.spend(w.genesis(0)), w.spend(w.genesis(0))
	n.feed(w.stating(0, x))
	w.hear(n, []int{0, 1}, back(x, 0))
	n.wantStated(t, back(x, 0), lock(x, 0))

	n.restart(w)
	n.Start(start.Add(time.Second / 2))
	n.feed(w.stating(0, y), w.stating(1, y), w.stating(2, y))
	n.wait(syncIdleTimeout)
	first := n.nextRound()
	if !n.view(y).Liked {
		t.Fatal("the heavier spend is not liked")
	}
	// This certificate comes too late in its epoch to be locked then, but before any cut-off.
	n.wait(time.Second / 2)
	w.hear(n, []int{0, 1, 2}, back(y, first))
	n.wantStated(t, back(x, 0), lock(x, 0), back(x, first))
	citing := back(y, n.nextRound())
	citing.Cites = first
	n.wantStated(t, back(x, 0), lock(x, 0), back(x, first), lock(y, first), citing)
}

func TestABackCountsOnlyOnceTheCertificateThatItCitesExists(t *testing.T) {
	w, n := stater(t, nil)
	x := w.spend(w.genesis(0))
	citing := back(x, 9)
	citing.Cites = 5
	n.feed(w.stating(0, x))
	if w.hear(n, []int{0, 1, 2}, citing, lock(x, 9)); n.view(x).Confirmed {
		t.Fatal("backs with a false citation made a certificate")
	}
	if w.hear(n, []int{0, 1, 2}, back(x, 5)); !n.view(x).Confirmed {
		t.Fatal("the backs do not count although their citation has come true")
	}
}

// With locks on the children alone, the node could back neither parent: a spends what d does,
// and b what c does, while c descends from a and d from b.
func TestLocksOnChildrenCannotBlockEachOthersParents(t *testing.T) {
	c := newWorld(t, 1, 1, 1, 1).certifiedCluster(nil)
	a, b := c.spend(c.genesis(0)), c.spend(c.genesis(1))
	childOfA, childOfB := c.spend(output(a, 0), c.genesis(1)), c.spend(output(b, 0), c.genesis(0))
	c.split(2)
	for i, family := range [][]*ledger.Transaction{{a, childOfA}, {a, childOfA}, {b, childOfB}} {
		for _, tx := range family {
			c.whisper(i, c.stating(3, tx))
		}
	}
	c.whisper(0, c.stating(3, nil, back(childOfA, 0)))
	c.run(time.Second / 2)
	if stated := c.nodes[0].stated(); !slices.Contains(stated, back(childOfA, 0)) || slices.Contains(stated, lock(childOfA, 0)) {
		t.Fatalf("node 0 holds a certificate for the child alone, and stated %+v", stated)
	}
	c.split(0)
	c.run(8 * time.Second)
	if got := [2]int{c.confirmations(a) + c.confirmations(b), c.confirmations(childOfA) + c.confirmations(childOfB)}; got[0] < 3 || got[0]+got[1] != 6 {
		t.Fatalf("confirmations of the parents and of the children: %v", got)
	}
}

func TestTheBackOfADeadSpendStillBindsAfterItHasSettled(t *testing.T) {
	for _, restart := range []bool{false, true} {
		w, n := stater(t, func(c *Config) { c.Protocol.Horizon = time.Second })
		x, killer, y := w.spend(w.genesis(0), w.genesis(1)), w.spend(w.genesis(0)), w.spend(w.genesis(1))
		n.feed(w.stating(0, x))
		n.wait(2 * EagerGap)
		carrier := w.stating(1, killer, back(killer, 0), lock(killer, 0))
		n.feed(carrier)
		w.hear(n, []int{0, 2}, back(killer, 0), lock(killer, 0))
		w.progress(n, 4*time.Second, 0, 1, 2)
		if now := n.now; restart {
			n.restart(w)
			n.Start(now)
			n.wait(syncIdleTimeout)
		}
		if !n.view(killer).Confirmed || n.state.Ledger.Entry(x.ID()) != nil {
			t.Fatalf("x has not settled: %+v", n.view(x))
		}
		n.feed(w.stating(0, y))
		n.wait(2 * EagerGap)
		n.wantStated(t, back(x, 0))
		n.wantStated(t, back(x, 0), back(y, n.nextRound()))
	}
}

func TestANodeFetchesStatementsThatNoBlockReferences(t *testing.T) {
	for _, twice := range []bool{false, true} {
		t.Run(fmt.Sprint("a number used twice: ", twice), func(t *testing.T) {
			c := newWorld(t, 3, 3, 0, 4).certifiedCluster(nil)
			old := c.submit(0, c.spend(c.genesis(0)))
			c.whisper(0, c.stating(3, nil, back(old, 0), lock(old, 0)))
			c.run(time.Second)
			// No honest block references one that carries a rival of a confirmed spend.
			unliked := func(statements ...tangle.Statement) *tangle.Block {
				return c.stating(3, c.spend(c.genesis(0)), statements...)
			}
			// Nodes 0 and 1 confirm x with the faulty node's help, and then say no more on it.
			c.split(2)
			x := c.submit(0, c.spend(c.genesis(1)))
			c.run(hop)
			hidden := unliked(back(x, 0), lock(x, 0))
			if twice {
				c.seqs[3]--
				c.whisper(2, unliked())
			}
			c.whisper(0, hidden)
			c.run(time.Second / 2)
			c.split(0)
			if !twice {
				// Node 2 catches up on all but the hidden block, as if it had shed that.
				for range 25 {
					c.run(hop)
					for _, p := range c.flight {
						p.Blocks = slices.DeleteFunc(p.Blocks, func(b *tangle.Block) bool { return b == hidden })
					}
				}
			}
			c.run(time.Second / 4)
			if c.confirmations(old) != 3 || c.confirmations(x) != 2 {
				t.Fatalf("%d nodes confirmed x, but node 2 should be stranded", c.confirmations(x))
			}
			if c.run(4 * time.Second); c.confirmations(x) != 3 {
				t.Fatal("node 2 is still stranded")
			}
		})
	}
}

func TestANodeWhoseClockIsEpochsOffStillTakesPartInRounds(t *testing.T) {
	for _, skew := range []time.Duration{-time.Minute, time.Minute} {
		c := newWorld(t, 1, 1, 1, 1).certifiedCluster(nil)
		c.nodes[2].SetSkew(c.now, skew)
		c.split(2)
		x, y := c.submit(0, c.spend(c.genesis(0))), c.submit(2, c.spend(c.genesis(0)))
		c.run(time.Second / 2)
		c.split(0)
		if c.run(10 * time.Second); c.confirmations(x)+c.confirmations(y) != 3 {
			t.Errorf("with a skew of %v the conflict stays open", skew)
		}
	}
}

func TestAFloodOfRoundsCostsNoMoreThanItsStatementsAndMovesNothing(t *testing.T) {
	for _, blocks := range []int{20, 200} {
		w, n := stater(t, nil)
		open, rival, done := w.spend(w.genesis(0)), w.spend(w.genesis(0)), w.spend(w.genesis(1))
		n.feed(w.stating(1, open), w.stating(2, rival), w.stating(1, done))
		w.hear(n, []int{0, 1, 2}, back(done, 0), lock(done, 0))
		events, stated := len(n.events), n.stated()
		round := uint64(tangle.MaxRound)
		for range blocks {
			var statements []tangle.Statement
			for ; len(statements) < tangle.MaxStatements; round-- {
				statements = append(statements, back(open, round), lock(open, round), back(done, round), lock(done, round))
			}
			w.hear(n, []int{0}, statements...)
		}
		c := n.state.Certify
		if kept := len(c.Tallies(open.ID())); kept > blocks*tangle.MaxStatements/4+1 || len(c.Tallies(done.ID())) != 1 {
			t.Errorf("%d blocks left %d and %d tallies", blocks, kept, len(c.Tallies(done.ID())))
		}
		if i := slices.IndexFunc(n.events[events:], func(e event.Event) bool { return e.Kind == event.Backing || e.Kind == event.Locks }); i >= 0 {
			t.Errorf("the flood was reported: %+v", n.events[events+i])
		}
		if n.wantStated(t, stated...); c.Round() != 0 || c.Pending() {
			t.Errorf("the node is in round %d, and has more to state: %v", c.Round(), c.Pending())
		}
	}
}

func TestHundredsOfSpendsOfOneOutputCostANodeOneBackInEachRound(t *testing.T) {
	w, n := stater(t, nil)
	for range 5 {
		for range 100 {
			tx := w.spend(w.genesis(0))
			n.feed(w.stating(0, tx, back(tx, 0), lock(tx, 0)))
		}
		n.nextRound()
	}
	if got := n.stated(); len(got) != 6 || n.state.Certify.Pending() {
		t.Fatalf("in six rounds the node stated %+v", got)
	}
	w.checkJournal(n)
}

func TestANodeRefusesTransactionsWhileItsStatementsLag(t *testing.T) {
	// The node's share is 1 block per second, and a flood keeps the network at its capacity.
	w := newWorld(t, 199, 1).under(network.Certified)
	n := w.listener(func(c *Config) { rounds(c); c.Protocol.Rate, c.Protocol.Capacity = 0, 200 })
	for i := range 4000 {
		n.feed(w.stating(0, w.spend(w.genesis(i))))
		n.wait(4 * time.Millisecond)
	}
	// The refusal is not the scheduler's.
	n.now = n.now.Add(time.Minute)
	if _, err := n.Submit(n.now, w.spend(w.genesis(5000))); !errors.Is(err, ErrBusy) {
		t.Fatalf("with %d of 4000 transactions backed: %v", len(n.stated()), err)
	}
	n.flush()
	n.wait(time.Minute)
	if _, err := n.Submit(n.now, w.spend(w.genesis(5000))); err != nil || len(n.stated()) < 3000 {
		t.Fatalf("with %d transactions backed: %v", len(n.stated()), err)
	}
}

func TestMarginWaitsForALeadOfTheThreshold(t *testing.T) {
	for rule, want := range map[string][2]bool{network.Approval: {true, true}, "margin": {false, true}} {
		w := newWorld(t, 7, 2, 1).under(rule)
		n := w.listener(nil)
		x := w.block(0, w.spend(w.genesis(0)))
		n.feed(w.block(1, w.spend(w.genesis(0))), x)
		got := [2]bool{n.view(x.Transaction).Confirmed}
		n.feed(w.block(1, nil, x))
		if got[1] = n.view(x.Transaction).Confirmed; got != want {
			t.Errorf("%s: confirmed at 7 to 2 and at 9 to 0: %v, want %v", rule, got, want)
		}
	}
}
