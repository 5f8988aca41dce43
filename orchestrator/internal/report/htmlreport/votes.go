package htmlreport

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// maxBlocks bounds the memory for a report at about 1 GB.
const maxBlocks = 1 << 19

// history is what the event log says about the conflicts that get a story. Votes
// come from the signed blocks, since a node reports no Approval Weight while
// it knows of no rival, as on either side of a partition.
type history struct {
	threshold float64
	blocks    []*tangle.Block
	// confirmed holds the honest nodes' confirmations of each spend.
	confirmed map[digest.ID][]confirmation
	// hosts has the nodes in the order of their table, and then the twins.
	hosts     []host
	hostIndex map[string]int
	// byTwin holds the host of each block that a twin issued.
	byTwin map[*tangle.Block]int
}

// host is one row of a diagram.
type host struct {
	name     string
	identity int
	// reports holds its starts, and its events about the spends that broke safety.
	reports []spendReport
}

type spendReport struct {
	at     float64
	kind   event.Kind
	id     digest.ID
	weight uint64
	liked  bool
}

// host returns a host's index, and adds the host if it is new.
func (hist *history) host(name string) int {
	if _, known := hist.hostIndex[name]; !known {
		hist.hostIndex[name], hist.hosts = len(hist.hosts), append(hist.hosts, host{name: name})
	}
	return hist.hostIndex[name]
}

func (hist *history) hostOf(b *tangle.Block) int {
	if twin, ok := hist.byTwin[b]; ok {
		return twin
	}
	return b.Issuer
}

type confirmation struct {
	at     float64
	node   int
	weight uint64
	// voters is the event's bit set. unaware is set if the node knew of no rival.
	voters  []byte
	unaware bool
}

func (c confirmation) supporters(table *nodeTable) (nodes []int) {
	for node := range event.Voting(c.voters) {
		if node < len(table.names) {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

// readHistory returns as much as it could read, even if it also returns an error.
func readHistory(dir string, r *result.Result, table *nodeTable, stories []*story) (*history, error) {
	hist := &history{confirmed: map[digest.ID][]confirmation{}, hostIndex: map[string]int{}, byTwin: map[*tangle.Block]int{}}
	broken := map[digest.ID]bool{}
	for _, s := range stories {
		for _, id := range s.conflict.Spends {
			hist.confirmed[id], broken[id] = nil, broken[id] || s.conflict.Broken
		}
	}
	for line, err := range report.ReadEvents(dir) {
		if err != nil {
			return hist, err
		}
		if h := line.Header; h != nil {
			table.addNetwork(h.Network)
			for i, name := range table.names {
				hist.host(name)
				hist.hosts[i].identity = i
			}
			hist.threshold = float64(h.Network.Threshold.Numerator) / float64(max(h.Network.Threshold.Denominator, 1))
		}
		e := line.Event
		if e == nil {
			continue
		}
		node, known := table.index[line.Node]
		if e.Kind == event.BlockIssued && e.Block != nil && e.Block.Issuer < len(table.names) {
			b := result.Dated(e)
			if !known && line.Node != "" {
				twin := hist.host(line.Node)
				hist.byTwin[b], hist.hosts[twin].identity = twin, b.Issuer
			}
			if hist.blocks = append(hist.blocks, b); len(hist.blocks) == maxBlocks {
				return hist, fmt.Errorf("they cover only the first %d blocks", maxBlocks)
			}
		}
		if broken[e.ID] || e.Kind == event.Started {
			i := hist.host(line.Node)
			hist.hosts[i].reports = append(hist.hosts[i].reports, spendReport{result.Seconds(e.Time.Sub(r.Origin)), e.Kind, e.ID, e.Weight, e.Liked})
		}
		if list, told := hist.confirmed[e.ID]; told && e.Kind == event.TransactionConfirmed && known && node < table.honest {
			hist.confirmed[e.ID] = append(list, confirmation{result.Seconds(e.Time.Sub(r.Origin)), node, e.Weight, e.Voters, e.Supporters == nil})
		}
	}
	return hist, nil
}

// A choice is a spend's index in its conflict, or else none or both.
type choice int

const (
	none choice = -1
	// A block that supports both of two rivals is invalid, so it is not a vote.
	both choice = -2
)

func (c choice) with(other choice) choice {
	switch {
	case c == none:
		return other
	case other == none || other == c:
		return c
	}
	return both
}

// vote is a node's change of sides.
type vote struct {
	at       float64
	node     int
	from, to choice
}

// cones finds the spend of one conflict that is in a block's voting cone.
type cones struct {
	blocks, carriers map[digest.ID]*tangle.Block
	// known holds the answers for blocks and for transactions.
	known map[digest.ID]choice
}

func newCones(blocks []*tangle.Block) *cones {
	c := &cones{blocks: map[digest.ID]*tangle.Block{}, carriers: map[digest.ID]*tangle.Block{}}
	for _, b := range blocks {
		c.blocks[b.ID()] = b
		if tx := b.Transaction; tx != nil {
			if first := c.carriers[tx.ID()]; first == nil || b.IssuedAt < first.IssuedAt {
				c.carriers[tx.ID()] = b
			}
		}
	}
	return c
}

func (c *cones) ofTransaction(id digest.ID) choice {
	found, ok := c.known[id]
	if ok {
		return found
	}
	if found = none; c.carriers[id] != nil {
		for _, in := range c.carriers[id].Transaction.Inputs {
			found = found.with(c.ofTransaction(in.Transaction))
		}
	}
	c.known[id] = found
	return found
}

func (c *cones) ofPayload(b *tangle.Block) choice {
	if b == nil || b.Transaction == nil {
		return none
	}
	return c.ofTransaction(b.Transaction.ID())
}

func (c *cones) ofBlock(b *tangle.Block) choice {
	if b == nil {
		return none
	}
	found, ok := c.known[b.ID()]
	if ok {
		return found
	}
	found = c.ofPayload(b)
	for _, ref := range b.BlockRefs {
		found = found.with(c.ofBlock(c.blocks[ref]))
	}
	for _, ref := range b.TransactionRefs {
		found = found.with(c.ofPayload(c.blocks[ref]))
	}
	c.known[b.ID()] = found
	return found
}

// votes returns every change of sides in a conflict, by time. Of a node's
// blocks that vote on it, the one with the highest sequence number counts.
func (c *cones) votes(r *result.Result, blocks []*tangle.Block, spends []digest.ID) []vote {
	return c.votesBy(r, blocks, spends, func(b *tangle.Block) int { return b.Issuer })
}

// votesBy is votes for any division of the blocks among nodes.
func (c *cones) votesBy(r *result.Result, blocks []*tangle.Block, spends []digest.ID, nodeOf func(*tangle.Block) int) (votes []vote) {
	c.known = map[digest.ID]choice{}
	for i, id := range spends {
		c.known[id] = choice(i)
	}
	latest := map[int]*tangle.Block{}
	byTime := func(a, b *tangle.Block) int { return cmp.Compare(a.IssuedAt, b.IssuedAt) }
	for _, b := range slices.SortedStableFunc(slices.Values(blocks), byTime) {
		to, last := c.ofBlock(b), latest[nodeOf(b)]
		if to < 0 || last != nil && !b.After(last) {
			continue
		}
		latest[nodeOf(b)] = b
		if from := c.ofBlock(last); from != to {
			votes = append(votes, vote{result.Seconds(b.IssuedAt.Sub(r.Origin)), nodeOf(b), from, to})
		}
	}
	return votes
}
