package engine

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
)

const hop = 20 * time.Millisecond

// cluster runs engines in steps of one hop.
type cluster struct {
	*world
	now    clock.Time
	nodes  []*node
	links  map[[2]int]bool
	flight []packet
	// sent counts the messages of each kind.
	sent map[message.Kind]int
	// perHop, unless it is 0, is the most batches that a link carries in one hop.
	perHop int
	// beacon says that every node gets each epoch's value as the epoch begins.
	beacon bool
}

type packet struct {
	from, to int
	*message.Message
}

func newCluster(t *testing.T, size int, change func(*Config)) *cluster {
	return newWeightedCluster(t, slices.Repeat([]uint64{1}, size), change)
}

func newWeightedCluster(t *testing.T, weights []uint64, change func(*Config)) *cluster {
	return newWorld(t, weights...).cluster(change)
}

func (w *world) cluster(change func(*Config)) *cluster {
	c := &cluster{world: w, now: start, links: map[[2]int]bool{}, sent: map[message.Kind]int{}}
	for i := range w.keys {
		c.nodes = append(c.nodes, c.node(i, change))
		c.nodes[i].Start(c.now)
	}
	c.split(0)
	c.run(time.Second)
	return c
}

// split partitions the nodes below index border from the rest. With 0 it connects all.
func (c *cluster) split(border int) {
	for a := range c.nodes {
		for b := range a {
			c.link(a, b, a < border == (b < border))
		}
	}
}

func (c *cluster) link(a, b int, up bool) {
	for _, ends := range [][2]int{{a, b}, {b, a}} {
		if c.links[ends] == up {
			continue
		}
		if c.links[ends] = up; up {
			c.nodes[ends[0]].Connected(c.now, ends[1])
		} else {
			c.nodes[ends[0]].Disconnected(c.now, ends[1])
			c.flight = slices.DeleteFunc(c.flight, func(p packet) bool { return [2]int{p.from, p.to} == ends })
		}
	}
}

func (c *cluster) restart(i int, wipe bool) {
	n := c.nodes[i]
	n.flush()
	var peers []int
	for peer := range c.nodes {
		if c.links[[2]int{i, peer}] {
			peers = append(peers, peer)
			c.link(i, peer, false)
		}
	}
	if wipe {
		*n.archive, n.events = MemoryArchive{}, nil
	}
	n.restart(c.world)
	n.Start(c.now)
	for _, peer := range peers {
		c.link(i, peer, true)
	}
}

func (c *cluster) run(d time.Duration) {
	for end := c.now.Add(d); c.now < end; {
		c.now = c.now.Add(hop)
		var held []packet
		batches := map[[2]int]int{}
		for _, p := range c.flight {
			link := [2]int{p.from, p.to}
			if p.Kind == message.SyncReply {
				batches[link]++
			}
			if c.perHop > 0 && batches[link] > c.perHop {
				held = append(held, p)
				continue
			}
			c.sent[p.Kind]++
			c.nodes[p.to].Receive(c.now, p.from, p.Message)
		}
		c.flight = held
		for i, n := range c.nodes {
			if length := clock.Time(n.config.Protocol.Epoch); c.beacon && c.now%length == 0 {
				n.ReceiveCoin(c.now, uint64(c.now/length), digest.Sum("beacon", fmt.Append(nil, c.now/length)))
			}
			if n.Deadline() <= c.now {
				n.Tick(c.now)
			}
			c.post(i, n.flush())
		}
	}
}

func (c *cluster) post(from int, effects *Effects) {
	for _, flood := range effects.Floods {
		m := &message.Message{Kind: message.Gossip, Blocks: []*tangle.Block{flood.Block}}
		for _, to := range c.nodes[from].peers {
			if to != flood.Except {
				c.flight = append(c.flight, packet{from, to, m})
			}
		}
	}
	for _, send := range effects.Sends {
		if c.links[[2]int{from, send.To}] {
			c.flight = append(c.flight, packet{from, send.To, send.Message})
		}
	}
}

func (c *cluster) submit(i int, tx *ledger.Transaction) *ledger.Transaction {
	c.t.Helper()
	if _, err := c.nodes[i].Submit(c.now, tx); err != nil {
		c.t.Fatal(err)
	}
	return tx
}

// confirmations counts the nodes that have confirmed a transaction.
func (c *cluster) confirmations(tx *ledger.Transaction) (count int) {
	for _, n := range c.nodes {
		if n.view(tx).Confirmed {
			count++
		}
	}
	return count
}

// agree checks that all nodes have one ledger, and reported each part of it once.
func (c *cluster) agree() {
	c.t.Helper()
	for i, n := range c.nodes {
		status := n.Status()
		var reported ledger.Digest
		for _, e := range n.reported(event.TransactionConfirmed) {
			reported.Add(e.ID)
		}
		if status.LedgerDigest != c.nodes[0].Status().LedgerDigest || status.LedgerDigest != reported.Sum() ||
			int(status.Counts.ConfirmedBlocks) != len(n.reported(event.BlockConfirmed)) ||
			status.Counts.InvalidBlocks+status.Counts.Equivocations+status.Counts.DoubleConfirmations+uint64(status.Waiting) > 0 {
			c.t.Fatalf("node %d: %+v\nnode 0: %+v", i, status, c.nodes[0].Status())
		}
	}
}

func horizon(d time.Duration) func(*Config) {
	return func(c *Config) { c.Protocol.Horizon, c.Protocol.Rate = d, 40 }
}

func TestADoubleSpendAcrossAPartitionIsResolvedAndNothingIsOrphaned(t *testing.T) {
	for _, border := range []int{3, 4} {
		for _, h := range []time.Duration{time.Hour, 2 * time.Second} {
			t.Run(fmt.Sprint(border, h), func(t *testing.T) {
				c := newCluster(t, 6, horizon(h))
				c.split(border)
				x, y := c.submit(0, c.spend(c.genesis(0))), c.submit(5, c.spend(c.genesis(0)))
				left, right := c.spend(c.genesis(1)), c.spend(c.genesis(2))
				for range 20 {
					left, right = c.spend(output(c.submit(0, left), 0)), c.spend(output(c.submit(5, right), 0))
					c.run(400 * time.Millisecond)
				}
				if got, want := c.confirmations(x), map[int]int{3: 0, 4: 4}[border]; got != want || c.confirmations(y) != 0 {
					t.Fatalf("during the split %d nodes confirmed x, want %d", got, want)
				}
				c.submit(0, left)
				c.submit(5, right)
				c.split(0)
				c.run(10 * time.Second)
				if c.confirmations(x)+c.confirmations(y) != 6 || c.confirmations(left)+c.confirmations(right) != 12 {
					t.Fatalf("confirmations: x %d, y %d, left %d, right %d", c.confirmations(x), c.confirmations(y), c.confirmations(left), c.confirmations(right))
				}
				c.agree()
				for _, n := range c.nodes {
					if status := n.Status(); h < time.Hour && (status.Counts.Blocks-status.Settled > 200 || len(n.Conflicts()) > 0) {
						t.Fatalf("history stays in memory: %+v", status)
					}
				}
			})
		}
	}
}

func TestAWipedNodeCatchesUpInBatchesAndReusesNoSequenceNumber(t *testing.T) {
	c := newCluster(t, 4, func(c *Config) { c.Protocol.Horizon, c.Protocol.Rate = 2*time.Second, 400 })
	tx := c.submit(3, c.spend(c.genesis(0)))
	c.run(8 * time.Second)
	blocks := c.nodes[0].Status().Counts.Blocks
	clear(c.sent)
	c.restart(3, true)
	if _, err := c.nodes[3].Submit(c.now, c.spend(c.genesis(1))); !errors.Is(err, ErrNotSynced) {
		t.Errorf("before catching up: %v", err)
	}
	c.run(time.Second)
	if got := c.nodes[3].Status().Counts; got.Blocks < blocks || blocks < 3000 || c.sent[message.SyncRequest] > 40 || c.confirmations(tx) != 4 {
		t.Fatalf("%+v after %v, want %d blocks", got, c.sent, blocks)
	}
	c.agree()
}

// TestRandomFaults mixes conflicts, partitions and restarts with a short horizon.
func TestRandomFaults(t *testing.T) {
	for seed := range uint64(12) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 1))
			c := newCluster(t, 5, horizon(time.Duration(1+seed%3)*time.Second))
			coins := []coin{c.genesis(0), c.genesis(1), c.genesis(2)}
			var accepted []*ledger.Transaction
			for range 150 {
				switch i := r.IntN(len(c.nodes)); r.IntN(12) {
				case 0:
					c.split(r.IntN(3))
				case 1:
					c.sameAfterRestart(i)
				default:
					recent := coins[max(0, len(coins)-8*(1+r.IntN(4))):]
					spent := slices.Compact([]coin{recent[r.IntN(len(recent))], recent[r.IntN(len(recent))]})
					tx := c.spend(spent[:1+r.IntN(len(spent))]...)
					if _, err := c.nodes[i].Submit(c.now, tx); err == nil {
						accepted, coins = append(accepted, tx), append(coins, output(tx, 0), c.genesis(len(coins)))
					}
				}
				c.run(time.Duration(r.IntN(8)) * hop)
			}
			c.split(0)
			c.run(15 * time.Second)
			c.agree()
			c.checkLedger(accepted)
		})
	}
}

func (c *cluster) sameAfterRestart(i int) {
	n := c.nodes[i]
	before := n.Status()
	c.restart(i, false)
	after := n.Status()
	lasting := func(s view.Status) []any {
		return []any{s.Seq, s.Settled, s.LedgerDigest, s.Counts.Blocks, s.Counts.ConfirmedBlocks, s.Counts.Transactions, s.Counts.ConfirmedTransactions}
	}
	if !reflect.DeepEqual(lasting(before), lasting(after)) {
		c.t.Fatalf("before a restart %+v\nafter %+v", before, after)
	}
}

// checkLedger checks that the confirmed transactions are a maximal conflict-free set.
func (c *cluster) checkLedger(accepted []*ledger.Transaction) {
	confirmed, spent := map[digest.ID]bool{c.GenesisTransaction: true}, map[ledger.OutputID]bool{}
	for _, tx := range accepted {
		if confirmed[tx.ID()] = c.confirmations(tx) > 0; !confirmed[tx.ID()] {
			continue
		}
		for _, in := range tx.Inputs {
			if spent[in.OutputID] || !confirmed[in.Transaction] {
				c.t.Fatalf("output %s is spent twice, or before it is confirmed", in.OutputID)
			}
			spent[in.OutputID] = true
		}
	}
	for _, tx := range accepted {
		if !confirmed[tx.ID()] && !slices.ContainsFunc(tx.Inputs, func(in ledger.Input) bool { return spent[in.OutputID] || !confirmed[in.Transaction] }) {
			c.t.Fatalf("no confirmed transaction conflicts with %+v, yet it is not confirmed", c.nodes[0].view(tx))
		}
	}
	if status := c.nodes[0].Status(); status.Counts.Blocks-status.Settled > 250 || len(accepted) < 30 {
		c.t.Fatalf("%d accepted, and %+v", len(accepted), status)
	}
}

func TestIssuanceFollowsTheRule(t *testing.T) {
	w := newWorld(t, 6, 1, 3)
	poisson := w.listener(func(c *Config) { c.Protocol.Rate = 100 })
	poisson.wait(100 * time.Second)
	if got := len(issued(poisson)); got < 2800 || got > 3200 {
		t.Errorf("three tenths of 100 blocks/s gave %d blocks in 100 s", got)
	}

	periodic := w.listener(func(c *Config) { c.Protocol.Rate, c.Protocol.Issuance = 6, Periodic })
	periodic.wait(time.Second)
	if got, want := issued(periodic), []clock.Time{start.Add(time.Second / 2), start.Add(time.Second)}; !slices.Equal(got, want) {
		t.Errorf("periodic blocks at %v, want %v", got, want)
	}
}

func TestUnderLoadHistorySettlesInSmallSteps(t *testing.T) {
	const rate, horizon = 1000, 16 * time.Second
	c := newCluster(t, 2, func(c *Config) { c.Protocol.Horizon, c.Protocol.Rate = horizon, rate })
	n, most := c.nodes[0], 0
	for n.state.Tangle.First() < 4*settleBatch {
		first := n.state.Tangle.First()
		c.run(hop)
		most = max(most, n.state.Tangle.First()-first)
		if c.now.Sub(start) > 2*horizon {
			t.Fatalf("only %d blocks have settled", n.state.Tangle.First())
		}
	}
	if most > settleBatch*5/4 {
		t.Errorf("%d blocks settled at once", most)
	}
}
