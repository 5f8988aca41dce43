package engine

import (
	"fmt"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// rogue has a weight of 1 beside four honest nodes of 10, and no engine.
const rogue = 4

func newRogueCluster(t *testing.T, change func(*Config)) *cluster {
	c := &cluster{world: newWorld(t, 10, 10, 10, 10, 1), now: start, links: map[[2]int]bool{}, sent: map[message.Kind]int{}}
	for i := range rogue {
		c.nodes = append(c.nodes, c.node(i, change))
		c.nodes[i].Start(c.now)
	}
	c.split(0)
	c.run(time.Second)
	return c
}

// A node that has settled x cannot see that a block votes for both x and its rival.
// A node that was offline can, but must still end up accepting the blocks that honest
// nodes built on that one.
func TestAllNodesComeToAgreeOnABlockWithASettledConflict(t *testing.T) {
	for name, attack := range map[string]func(c *cluster, x *tangle.Block) []*tangle.Block{
		"carried rival": func(c *cluster, x *tangle.Block) []*tangle.Block {
			both := c.block(rogue, c.spend(c.genesis(0)), x)
			return []*tangle.Block{both, c.block(rogue, c.spend(c.genesis(1)), both)}
		},
		"referenced rival": func(c *cluster, x *tangle.Block) []*tangle.Block {
			y := c.block(rogue, c.spend(c.genesis(0)))
			both := c.block(rogue, nil, x, y)
			tip := tangle.Content{Issuer: rogue, Seq: 3, IssuedAt: c.now, TransactionRefs: []digest.ID{both.ID()}}
			return []*tangle.Block{y, both, tangle.Sign(c.ID, c.keys[rogue], tip)}
		},
		"spends from both": func(c *cluster, x *tangle.Block) []*tangle.Block {
			y := c.block(rogue, c.spend(c.genesis(0)))
			both := c.block(rogue, c.spend(output(x.Transaction, 0), output(y.Transaction, 0)))
			return []*tangle.Block{y, both, c.block(rogue, c.spend(c.genesis(1)), both)}
		},
		"rival of its ancestor": func(c *cluster, x *tangle.Block) []*tangle.Block {
			both := c.block(rogue, c.spend(output(x.Transaction, 0), c.genesis(0)))
			return []*tangle.Block{both, c.block(rogue, c.spend(c.genesis(1)), both)}
		},
		"two losers": func(c *cluster, _ *tangle.Block) []*tangle.Block {
			y := c.block(rogue, c.spend(c.genesis(0), c.genesis(3)))
			c.nodes[0].ReceiveBlock(c.now, rogue, y)
			c.run(8 * time.Second)
			return []*tangle.Block{c.block(rogue, c.spend(c.genesis(3)), y)}
		},
	} {
		for _, wipe := range []bool{false, true} {
			t.Run(fmt.Sprint(name, ", wipe ", wipe), func(t *testing.T) {
				c := newRogueCluster(t, horizon(4*time.Second))
				if !wipe {
					c.split(3)
				}
				x := c.submit(0, c.spend(c.genesis(0)))
				carrier := c.nodes[0].solidBlock(c.nodes[0].carrier(x.ID()))
				c.run(8 * time.Second)
				blocks := attack(c, carrier)
				c.nodes[0].Receive(c.now, rogue, &message.Message{Kind: message.Gossip, Blocks: blocks})
				c.run(2 * time.Second)
				if c.split(0); wipe {
					c.restart(3, true)
				}
				z := c.submit(0, c.spend(c.genesis(2)))
				for waited := time.Duration(0); c.confirmations(z) < rogue; waited += hop {
					if c.run(hop); waited > 7*time.Second {
						t.Fatalf("n3 is cut off: %+v", c.nodes[3].Status())
					}
				}
				c.sameAfterRestart(3)
				c.run(10 * time.Second)
				for _, n := range c.nodes {
					if s := n.Status(); s.LedgerDigest != c.nodes[0].Status().LedgerDigest || s.Counts.Blocks-s.Settled > 400 {
						t.Fatalf("%+v, and n0 %+v", s, c.nodes[0].Status())
					}
				}
			})
		}
	}
}

func TestAChainUnderOneSequenceNumberIsCaughtUpInBatches(t *testing.T) {
	c := newRogueCluster(t, horizon(time.Hour))
	parent := c.GenesisBlock
	for i := range 300 {
		b := tangle.Sign(c.ID, c.keys[rogue], tangle.Content{Issuer: rogue, Seq: 1, IssuedAt: c.now, BlockRefs: []digest.ID{parent}})
		parent = b.ID()
		c.nodes[0].ReceiveBlock(c.now, rogue, b)
		if i == 0 {
			c.run(time.Second)
			c.split(3)
		}
	}
	c.run(time.Second)
	z := c.submit(0, c.spend(c.genesis(0)))
	c.split(0)
	if c.run(time.Second); c.confirmations(z) != rogue {
		t.Fatalf("a second after the heal: %+v", c.nodes[3].Status())
	}
}

// BenchmarkChangingSides has an issuer extend two rival chains by turns. Falling
// sequence numbers should cost a small multiple of rising ones.
func BenchmarkChangingSides(b *testing.B) {
	for _, step := range []int{1, -1} {
		w := newWorld(b, 1, 99)
		blocks := []*tangle.Block{w.block(0, w.spend(w.genesis(0))), w.block(0, w.spend(w.genesis(0)))}
		for i := range 2000 {
			next := tangle.Sign(w.ID, w.keys[0], tangle.Content{Seq: uint64(10_000 + step*i), IssuedAt: start, BlockRefs: []digest.ID{blocks[i].ID()}})
			tangle.Trust(w.Network, next)
			blocks = append(blocks, next)
		}
		b.Run(fmt.Sprint("step=", step), func(b *testing.B) {
			for b.Loop() {
				w.listener(nil).feed(blocks...)
			}
		})
	}
}
