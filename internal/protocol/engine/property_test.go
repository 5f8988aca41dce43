package engine

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
)

// sample is a random tangle with nested and many-way conflicts, invalid blocks,
// repeated transactions, equivocations and sequence numbers out of order.
type sample struct {
	*oracle
	rand       *rand.Rand
	all, valid []*tangle.Block
	coins      []coin
	carriers   map[digest.ID]digest.ID
}

func newSample(t *testing.T, seed uint64, blocks int) *sample {
	r := rand.New(rand.NewPCG(seed, 0))
	weights := make([]uint64, 3+r.IntN(4))
	for i := range weights {
		weights[i] = 1 + r.Uint64N(4)
	}
	s := &sample{oracle: newOracle(newWorld(t, weights...)), rand: r, carriers: map[digest.ID]digest.ID{}}
	for i := range 4 {
		s.coins = append(s.coins, s.genesis(i))
	}
	for len(s.valid) < blocks {
		b := s.draw(min(0.5, 30/float64(blocks)))
		valid := s.add(b)
		if valid || r.IntN(8) == 0 {
			s.all = append(s.all, b)
		}
		if !valid {
			continue
		}
		s.valid = append(s.valid, b)
		if tx := b.Transaction; tx != nil && s.carriers[tx.ID()] == (digest.ID{}) {
			s.carriers[tx.ID()] = b.ID()
			for i := range tx.Outputs {
				s.coins = append(s.coins, output(tx, i))
			}
		}
	}
	return s
}

func (s *sample) draw(transactions float64) *tangle.Block {
	r := s.rand
	c := tangle.Content{Issuer: r.IntN(len(s.keys)), IssuedAt: start + clock.Time(r.Uint32())}
	s.seqs[c.Issuer]++
	if c.Seq = s.seqs[c.Issuer]; r.IntN(8) == 0 {
		c.Seq = 1 + r.Uint64N(c.Seq)
	}
	for range 1 + r.IntN(3) {
		parent := s.GenesisBlock
		if n := len(s.all); n > 0 && r.IntN(12) > 0 {
			parent = s.all[n-1-r.IntN(min(n, []int{5, 5, 20, n}[r.IntN(4)]))].ID()
		}
		if r.IntN(4) > 0 {
			c.BlockRefs = append(c.BlockRefs, parent)
		} else {
			c.TransactionRefs = append(c.TransactionRefs, parent)
		}
	}
	if r.Float64() < transactions {
		coins := []coin{s.coins[r.IntN(len(s.coins))], s.coins[r.IntN(len(s.coins))]}
		if coins[0] == coins[1] || r.IntN(3) > 0 {
			coins = coins[:1]
		}
		c.Transaction = s.spend(coins...)
		for _, in := range coins {
			// A receiver must also cope with an issuer that leaves this out.
			if carrier, ok := s.carriers[in.Transaction]; ok && r.IntN(4) > 0 {
				c.TransactionRefs = append(c.TransactionRefs, carrier)
			}
		}
	} else if len(s.valid) > 0 && r.IntN(5) == 0 {
		c.Transaction = s.valid[r.IntN(len(s.valid))].Transaction
	}
	return tangle.Sign(s.ID, s.keys[c.Issuer], c)
}

func forSamples(t *testing.T, seeds int, blocks func(seed int) int, check func(*testing.T, *sample)) {
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { check(t, newSample(t, uint64(seed), blocks(seed))) })
	}
}

// someLong makes every tenth sample span several words of the bit sets.
func someLong(seed int) int {
	if seed%10 == 0 {
		return 300
	}
	return 10 + seed%40
}

func liked(e *view.Reader) idSet {
	reality := idSet{}
	for _, c := range e.Conflicts() {
		if c.Liked {
			reality[c.ID] = true
		}
	}
	return reality
}

func (s *sample) compare(t *testing.T, e *view.Reader) {
	t.Helper()
	conflicts, reality, rivals := s.conflicts(), s.reality(), s.rivals()
	tips := idSet{}
	for _, b := range s.all {
		view, solid := e.Block(b.ID())
		if valid := s.blocks[b.ID()] != nil; solid != valid {
			t.Fatalf("block %s is solid: %v, valid: %v", b.ID().Short(), solid, valid)
		} else if !valid {
			continue
		}
		branch, weight := intersect(s.votingPast[b.ID()], conflicts), s.witnessWeight(b.ID())
		inReality := len(intersect(branch, reality)) == len(branch)
		if view.WitnessWeight != weight || view.Confirmed != (3*weight >= 2*s.TotalWeight) ||
			!slices.Equal(view.Branch, sorted(branch)) || view.Liked != inReality {
			t.Fatalf("block %+v, want weight %d, branch %v, liked %v", view, weight, sorted(branch), inReality)
		}
		if inReality {
			tips[b.ID()] = true
			maps.DeleteFunc(tips, func(id digest.ID, _ bool) bool { return slices.Contains(b.BlockRefs, id) })
		}
	}
	for id, weight := range s.approvalWeights() {
		view, _ := e.Transaction(id)
		if branch := sorted(intersect(s.ledgerPast[id], conflicts)); view.ApprovalWeight != weight ||
			view.Conflict != conflicts[id] || !slices.Equal(view.Branch, branch) {
			t.Fatalf("transaction %+v, want weight %d, branch %v", view, weight, branch)
		}
	}
	for _, c := range e.Conflicts() {
		ancestors := intersect(s.ledgerPast[c.ID], conflicts)
		delete(ancestors, c.ID)
		parents := slices.DeleteFunc(sorted(ancestors), func(a digest.ID) bool {
			return slices.ContainsFunc(sorted(ancestors), func(b digest.ID) bool { return a != b && s.ledgerPast[b][a] })
		})
		if !slices.Equal(c.Rivals, sorted(rivals[c.ID])) || !slices.Equal(c.Parents, parents) {
			t.Fatalf("conflict %+v, want rivals %v, parents %v", c, sorted(rivals[c.ID]), parents)
		}
	}
	if got := liked(e); !maps.Equal(got, reality) {
		t.Fatalf("reality %v, want %v", sorted(got), sorted(reality))
	}
	if status := e.Status(); status.Tips != len(tips) || int(status.Counts.Transactions) != len(s.transactions) || status.Waiting != 0 {
		t.Fatalf("status %+v, want %d tips and %d transactions", status, len(tips), len(s.transactions))
	}
}

func TestTheStateFollowsTheDefinitionsInAnyArrivalOrder(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds of CPU")
	}
	var conflicts, invalid, equivocations uint64
	forSamples(t, 120, someLong, func(t *testing.T, s *sample) {
		order := slices.Clone(s.all)
		for round := range 3 {
			n := s.listener(nil)
			for _, b := range order {
				n.feed(b)
				if round == 1 {
					n.Tips() // so that they are also kept up step by step
				}
			}
			s.compare(t, n.Reader)
			counts := n.Status().Counts
			if int(counts.InvalidBlocks) != len(s.all)-len(s.valid) {
				t.Fatalf("%d invalid blocks, want %d", counts.InvalidBlocks, len(s.all)-len(s.valid))
			}
			conflicts, invalid, equivocations = conflicts+counts.Conflicts, invalid+counts.InvalidBlocks, equivocations+counts.Equivocations
			if round == 2 {
				s.compare(t, s.revive(n).View())
			}
			s.rand.Shuffle(len(order), reflect.Swapper(order))
		}
	})
	if min(conflicts, invalid, equivocations) < 100 {
		t.Errorf("the samples are too tame: %d conflicts, %d invalid blocks, %d equivocations", conflicts, invalid, equivocations)
	}
}

func TestATransactionIsConfirmedOnceItsWeightHasEverReachedTheThreshold(t *testing.T) {
	confirmed := 0
	forSamples(t, 40, func(int) int { return 40 }, func(t *testing.T, s *sample) {
		n, prefix, want := s.listener(nil), newOracle(s.world), idSet{}
		for _, b := range s.valid {
			n.feed(b)
			prefix.add(b)
			for id, weight := range prefix.approvalWeights() {
				if 3*weight >= 2*s.TotalWeight {
					want[id] = true
				}
			}
			got := idSet{}
			for _, e := range n.reported(event.TransactionConfirmed) {
				got[e.ID] = true
			}
			if !maps.Equal(got, want) || len(n.reported(event.TransactionConfirmed)) != len(want) {
				t.Fatalf("confirmed %v, want %v", sorted(got), sorted(want))
			}
		}
		if before, after := n.Status(), s.revive(n).View().Status(); before.LedgerDigest != after.LedgerDigest {
			t.Fatal("a restart changed the confirmed transactions")
		}
		confirmed += len(want)
	})
	if confirmed < 40 {
		t.Errorf("only %d confirmations", confirmed)
	}
}

func TestANodesNextBlockVotesForExactlyItsReality(t *testing.T) {
	forSamples(t, 60, someLong, func(t *testing.T, s *sample) {
		n := s.listener(func(c *Config) { c.Protocol.Parents = 2 })
		n.feed(s.all...)
		reality := s.reality()
		n.Step(Input{Kind: Disconnected, Now: n.now, Peer: 1}) // any input starts a new batch of effects
		n.vote()
		n.flush()
		b := n.reported(event.BlockIssued)[0].Block
		if !s.add(b) {
			t.Fatal("the block is invalid")
		}
		if branch := intersect(s.votingPast[b.ID()], s.conflicts()); len(intersect(branch, reality)) != len(branch) {
			t.Fatalf("it votes for %v, outside %v", sorted(branch), sorted(reality))
		}
		for _, c := range n.Conflicts() {
			if supports := slices.Contains(c.Supporters, n.Status().Node); supports != reality[c.ID] {
				t.Fatalf("conflict %+v: supported %v", c, supports)
			}
		}
	})
}

func TestTheCoinChoosesTheRealityOfThePapersSecondAlgorithm(t *testing.T) {
	differs := 0
	forSamples(t, 60, someLong, func(t *testing.T, s *sample) {
		n := s.listener(func(c *Config) { c.Protocol.SRRS = true })
		n.feed(s.all...)
		n.wait(5 * time.Second)
		value := digest.Sum("value", s.all[0].Bytes())
		n.ReceiveCoin(n.now, n.epochAt(n.now), value)
		n.flush()
		x := n.reported(event.Coin)[0].X
		want := s.realityWithCoin(value, x)
		if got := liked(n.Reader); !maps.Equal(got, want) || x < 0.5 || x > 2.0/3 {
			t.Fatalf("with X = %v the reality is %v, want %v", x, sorted(got), sorted(want))
		}
		if !maps.Equal(want, s.reality()) {
			differs++
		}
	})
	if differs < 10 {
		t.Errorf("the coin mattered only %d times", differs)
	}
}
