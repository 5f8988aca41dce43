package engine

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// under gives the world's network another confirmation rule.
func (w *world) under(rule string) *world {
	def := w.Definition
	def.Confirmation = rule
	var err error
	if w.Network, err = network.New(def); err != nil {
		w.t.Fatal(err)
	}
	return w
}

// rounds sets what the certified rule needs, with short epochs.
func rounds(c *Config) { c.Protocol.SRRS, c.Protocol.Epoch, c.Protocol.Rate = true, time.Second, 40 }

// certifiedCluster has a beacon, and its last node is a puppet that relays and answers nothing.
// That node is left out of the cluster's nodes once it has started, and tests sign for it.
func (w *world) certifiedCluster(change func(*Config)) *cluster {
	c := w.under(network.Certified).cluster(func(c *Config) {
		rounds(c)
		if c.Puppet = c.Key.Public() == w.keys[len(w.keys)-1].Public(); change != nil {
			change(c)
		}
	})
	faulty := len(c.nodes) - 1
	for i := range faulty {
		c.link(i, faulty, false)
	}
	c.nodes, c.beacon = c.nodes[:faulty], true
	return c
}

func back(tx *ledger.Transaction, round uint64) tangle.Statement {
	return tangle.Statement{Kind: tangle.Back, Round: round, Transaction: tx.ID()}
}

func lock(tx *ledger.Transaction, round uint64) tangle.Statement {
	return tangle.Statement{Kind: tangle.Lock, Round: round, Transaction: tx.ID()}
}

// stating makes the issuer's next block, on the genesis.
func (w *world) stating(issuer int, tx *ledger.Transaction, statements ...tangle.Statement) *tangle.Block {
	w.seqs[issuer]++
	return tangle.Sign(w.ID, w.keys[issuer], tangle.Content{
		Issuer: issuer, Seq: w.seqs[issuer], IssuedAt: start, BlockRefs: []digest.ID{w.GenesisBlock}, Transaction: tx, Statements: statements,
	})
}

// whisper gives a block to one node. The others get it only if that node passes it on.
func (c *cluster) whisper(to int, b *tangle.Block) {
	c.nodes[to].ReceiveBlock(c.now, len(c.keys)-1, b)
	c.post(to, c.nodes[to].flush())
}

// stated lists a node's own statements in the order of its journal.
func (n *node) stated() (all []tangle.Statement) {
	for _, r := range n.archive.records {
		if r.Block.Issuer == n.self {
			all = append(all, r.Block.Statements...)
		}
	}
	return all
}

// journal reads what a node stored as docs/reference/rules.md does. It shares no code with
// package certify, and forgets nothing.
type journal struct {
	*world
	transactions map[digest.ID]*ledger.Transaction
	confirmed    map[digest.ID]bool
	// signers holds who made each statement.
	signers map[tangle.Statement]map[int]bool
	// rounds holds the rounds of each transaction's locks.
	rounds map[digest.ID][]uint64
	own    []tangle.Statement
}

func rivals(x, y *ledger.Transaction) bool {
	return x.ID() != y.ID() && slices.ContainsFunc(x.Inputs, func(a ledger.Input) bool {
		return slices.ContainsFunc(y.Inputs, func(b ledger.Input) bool { return a.OutputID == b.OutputID })
	})
}

func (j *journal) dead(x *ledger.Transaction) bool {
	for id := range j.confirmed {
		if rivals(x, j.transactions[id]) {
			return true
		}
	}
	return slices.ContainsFunc(x.Inputs, func(in ledger.Input) bool {
		parent := j.transactions[in.Transaction]
		return parent != nil && !j.confirmed[in.Transaction] && j.dead(parent)
	})
}

// quorum reports whether the threshold's weight has made a statement, with any valid citation.
func (j *journal) quorum(want tangle.Statement) bool {
	counted, weight := map[int]bool{}, uint64(0)
	for st, signers := range j.signers {
		cited := tangle.Statement{Kind: tangle.Back, Round: st.Cites, Transaction: st.Transaction}
		if st.Cites = 0; st != want || cited.Round != 0 && !j.quorum(cited) {
			continue
		}
		for i := range signers {
			if !counted[i] {
				counted[i], weight = true, weight+j.Weights[i]
			}
		}
	}
	return 3*weight >= 2*j.TotalWeight
}

// broken returns the rule that a new statement breaks together with an earlier one, or 0.
func (j *journal) broken(earlier, st tangle.Statement) int {
	x, y := j.transactions[earlier.Transaction], j.transactions[st.Transaction]
	switch {
	case !rivals(x, y):
	case earlier.Kind == tangle.Back && st.Kind == tangle.Back && earlier.Round == st.Round:
		return 1
	case earlier.Kind == tangle.Back && st.Kind == tangle.Lock && earlier.Round > st.Round:
		return 2
	case earlier.Kind == tangle.Lock && st.Kind == tangle.Back && !j.dead(x) && (st.Cites <= earlier.Round || !j.quorum(back(y, st.Cites))):
		return 3
	}
	return 0
}

// checkJournal checks each of a node's statements and confirmations against what it held then.
func (w *world) checkJournal(n *node) {
	w.t.Helper()
	j := journal{
		world: w, transactions: map[digest.ID]*ledger.Transaction{}, confirmed: map[digest.ID]bool{},
		signers: map[tangle.Statement]map[int]bool{}, rounds: map[digest.ID][]uint64{},
	}
	for _, r := range n.archive.records {
		if tx := r.Block.Transaction; tx != nil {
			j.transactions[tx.ID()] = tx
		}
		if r.Block.Issuer == n.self {
			j.checkOwn(r.Block)
		}
		for _, st := range r.Block.Statements {
			if j.signers[st] == nil {
				j.signers[st], j.rounds[st.Transaction] = map[int]bool{}, append(j.rounds[st.Transaction], st.Round)
			}
			j.signers[st][r.Block.Issuer] = true
		}
		for _, position := range r.Confirms {
			tx := n.archive.records[position].Block.Transaction
			if j.dead(tx) || !slices.ContainsFunc(j.rounds[tx.ID()], func(r uint64) bool { return j.quorum(lock(tx, r)) && j.quorum(back(tx, r)) }) {
				w.t.Fatalf("node %d confirmed %s, which is dead or lacks locks", n.self, tx.ID().Short())
			}
			j.confirmed[tx.ID()] = true
		}
	}
}

// checkOwn takes a block's statements in their order, which is by round with backs first.
func (j *journal) checkOwn(b *tangle.Block) {
	for _, st := range b.Statements {
		if st.Kind == tangle.Lock && !j.quorum(back(j.transactions[st.Transaction], st.Round)) {
			j.t.Fatalf("node %d stated %+v without a certificate", b.Issuer, st)
		}
		for _, earlier := range j.own {
			if rule := j.broken(earlier, st); rule != 0 || earlier == st {
				j.t.Fatalf("node %d stated %+v after %+v, against rule %d", b.Issuer, st, earlier, rule)
			}
		}
		j.own = append(j.own, st)
	}
}
