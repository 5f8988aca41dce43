package engine

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/certify"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

var certifiedSeeds = flag.Uint64("certified-seeds", 12, "how many random runs of the certified rule to test")

// storm is a random run in which 3/10 of the weight is faulty. The honest nodes are just a
// quorum, so a single one that is stranded stops them all.
type storm struct {
	*cluster
	rand     *rand.Rand
	coins    []coin
	accepted []*ledger.Transaction
}

func TestCertifiedIsSafeAndDecidesEverythingAfterRandomFaults(t *testing.T) {
	seeds := *certifiedSeeds
	if testing.Short() {
		seeds = 1
	}
	later := 0
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			s := &storm{rand: rand.New(rand.NewPCG(seed, 2))}
			s.cluster = newWorld(t, 2, 2, 2, 1, 3).certifiedCluster(func(c *Config) {
				c.Protocol.Horizon, c.Protocol.Issuance = time.Duration(1+seed%3)*time.Second, []Issuance{Poisson, Eager}[seed%2]
			})
			s.coins = []coin{s.genesis(0), s.genesis(1), s.genesis(2)}
			for range 200 {
				s.step()
				s.run(time.Duration(s.rand.IntN(8)) * hop)
			}
			s.split(0)
			s.beacon = true
			s.run(25 * time.Second)
			for _, n := range s.nodes {
				s.checkJournal(n)
				if status := n.Status(); status.LedgerDigest != s.nodes[0].Status().LedgerDigest || status.Waiting > 0 || len(n.Conflicts()) > 0 {
					t.Fatalf("%+v with conflicts %+v\nnode 0: %+v", status, n.Conflicts(), s.nodes[0].Status())
				}
				later += len(slices.DeleteFunc(n.stated(), func(st tangle.Statement) bool { return st.Round == 0 || st.Kind != tangle.Lock }))
			}
			s.checkLedger(slices.DeleteFunc(s.accepted, func(tx *ledger.Transaction) bool { return s.nodes[0].view(tx).Transaction == nil }))
		})
	}
	if later < int(seeds) {
		t.Errorf("the runs are too tame: only %d locks came after round 0", later)
	}
}

func (s *storm) step() {
	switch i := s.rand.IntN(len(s.nodes)); s.rand.IntN(20) {
	case 0, 1:
		s.split(s.rand.IntN(3))
	case 2, 3:
		before := s.tallies(i)
		s.sameAfterRestart(i)
		if after := s.tallies(i); !reflect.DeepEqual(before, after) {
			s.t.Fatalf("before a restart the tallies are %v, and after it %v", before, after)
		}
	case 4:
		s.beacon = s.rand.IntN(4) > 0
	case 5, 6, 7, 8, 9, 10:
		s.stateAnything(i)
	case 11:
		// The faulty node's spends can have rivals that the receiver has confirmed or settled.
		tx := s.draw()
		s.whisper(i, s.stating(len(s.nodes), tx, back(tx, 0)))
		if _, booked := s.nodes[i].Transaction(tx.ID()); booked {
			s.accept(tx)
		} else {
			s.accepted = append(s.accepted, tx) // it may be waiting for its inputs
		}
	default:
		tx := s.draw()
		if _, err := s.nodes[i].Submit(s.now, tx); err == nil {
			s.accept(tx)
		}
	}
}

// draw spends one or two recent outputs of the transactions that some node has.
func (s *storm) draw() *ledger.Transaction {
	recent := s.coins[max(0, len(s.coins)-4*(1+s.rand.IntN(6))):]
	spent := slices.Compact([]coin{recent[s.rand.IntN(len(recent))], recent[s.rand.IntN(len(recent))]})
	return s.spend(spent[:1+s.rand.IntN(len(spent))]...)
}

func (s *storm) accept(tx *ledger.Transaction) {
	s.accepted, s.coins = append(s.accepted, tx), append(s.coins, output(tx, 0), s.genesis(len(s.coins)))
}

// stateAnything has the faulty node back or lock recent transactions in recent rounds, with
// true and false citations.
func (s *storm) stateAnything(to int) {
	var statements []tangle.Statement
	present := s.nodes[to].epochAt(s.now)
	for _, tx := range s.accepted[max(0, len(s.accepted)-12):] {
		if _, booked := s.nodes[to].Transaction(tx.ID()); !booked {
			continue
		}
		round := []uint64{0, present - 1, present, present + 1}[s.rand.IntN(4)]
		st := back(tx, round)
		if round > 0 && s.rand.IntN(4) == 0 {
			st.Cites = round - 1
		}
		if statements = append(statements, st); s.rand.IntN(2) == 0 {
			statements = append(statements, lock(tx, round))
		}
	}
	s.whisper(to, s.stating(len(s.nodes), nil, statements...))
}

// tallies describes the statements that a node has counted on its undecided transactions.
func (s *storm) tallies(i int) map[digest.ID]map[certify.Round]string {
	state, all := s.nodes[i].state, map[digest.ID]map[certify.Round]string{}
	for _, tx := range s.accepted {
		if entry := state.Ledger.Entry(tx.ID()); entry != nil && !entry.Confirmed && !state.Ledger.Beaten(entry.Branch) {
			all[tx.ID()] = map[certify.Round]string{}
			for _, tally := range state.Certify.Tallies(tx.ID()) {
				all[tx.ID()][tally.Round] = fmt.Sprint(tally.Backs, tally.Locks)
			}
		}
	}
	return all
}
