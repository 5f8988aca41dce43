package trace

import (
	"cmp"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

type index struct {
	blocks       map[digest.ID]*Block
	transactions map[digest.ID]*Transaction
	hosts        map[string]*Host
	links        map[[2]string]*Link
	outgoing     map[string][]*Link
	byIssuer     map[string][]*Block
}

// Index prepares the trace's look-ups.
func (t *Trace) Index() {
	x := index{
		blocks: make(map[digest.ID]*Block, len(t.Blocks)), transactions: make(map[digest.ID]*Transaction, len(t.Transactions)),
		hosts: map[string]*Host{}, links: map[[2]string]*Link{}, outgoing: map[string][]*Link{}, byIssuer: map[string][]*Block{},
	}
	for _, b := range t.Blocks {
		x.blocks[b.ID], x.byIssuer[b.Issuer] = b, append(x.byIssuer[b.Issuer], b)
	}
	for _, blocks := range x.byIssuer {
		slices.SortFunc(blocks, func(a, b *Block) int { return cmp.Or(cmp.Compare(a.Seq, b.Seq), digest.Compare(a.ID, b.ID)) })
	}
	for _, tx := range t.Transactions {
		x.transactions[tx.ID] = tx
	}
	for i := range t.Hosts {
		x.hosts[t.Hosts[i].Name] = &t.Hosts[i]
	}
	for _, l := range t.Links {
		x.links[[2]string{l.From, l.To}], x.outgoing[l.From] = l, append(x.outgoing[l.From], l)
	}
	t.index = x
}

// Certified reports whether locks confirm, and not votes.
func (t *Trace) Certified() bool { return t.Rule == network.Certified }

// Block returns a block, or nil.
func (t *Trace) Block(id digest.ID) *Block { return t.index.blocks[id] }

// Transaction returns a transaction, or nil.
func (t *Trace) Transaction(id digest.ID) *Transaction { return t.index.transactions[id] }

// Host returns a host, or nil.
func (t *Trace) Host(name string) *Host { return t.index.hosts[name] }

// Link returns one direction of an edge, or nil.
func (t *Trace) Link(from, to string) *Link { return t.index.links[[2]string{from, to}] }

// LinksFrom returns the links from a host to its neighbours.
func (t *Trace) LinksFrom(host string) []*Link { return t.index.outgoing[host] }

// BlocksBy returns an identity's blocks in the order in which their votes count.
func (t *Trace) BlocksBy(issuer string) []*Block { return t.index.byIssuer[issuer] }

// Voters names the identities that a confirmation counted.
func (t *Trace) Voters(c Confirmation) (names []string) {
	for i := range event.Voting(c.Voters) {
		names = append(names, t.Identities[i].Name)
	}
	return names
}

// Approving returns the blocks that vote for a transaction, whether or not it has a rival.
func (t *Trace) Approving(transaction digest.ID) map[*Block]bool {
	blocks, descendants := map[*Block]bool{}, map[digest.ID]bool{transaction: true}
	for _, b := range t.Blocks {
		carries := func(b *Block) bool { return b != nil && b.Transaction != nil && descendants[b.Transaction.ID] }
		if tx := b.Transaction; tx != nil {
			for _, in := range tx.Inputs {
				if descendants[in.Transaction] {
					descendants[tx.ID] = true
				}
			}
		}
		if carries(b) || len(blocks) > 0 && (slices.ContainsFunc(b.BlockRefs, func(id digest.ID) bool { return blocks[t.Block(id)] }) ||
			slices.ContainsFunc(b.TransactionRefs, func(id digest.ID) bool { return carries(t.Block(id)) })) {
			blocks[b] = true
		}
	}
	return blocks
}

// Arrival returns a block's latest arrival at a host up to a time, or nil. Pass Never for the last.
func (b *Block) Arrival(host string, by float64) *Arrival {
	for i := len(b.Arrivals) - 1; i >= 0; i-- {
		if a := &b.Arrivals[i]; a.Host == host && a.At <= by {
			return a
		}
	}
	return nil
}

// Path returns the hops by which an arrival came, from the block's source to the arrival
// itself. It begins later if a host on the way was not traced.
func (b *Block) Path(to *Arrival) []Arrival {
	var path []Arrival
	seen := map[*Arrival]bool{}
	for a := to; a != nil && !seen[a]; {
		path, seen[a] = append(path, *a), true
		from := a.From
		if a = b.Arrival(from, a.At); a == nil {
			// On several machines, a sender's clock may be a little ahead of the receiver's.
			if i := slices.IndexFunc(b.Arrivals, func(a Arrival) bool { return a.Host == from }); i >= 0 {
				a = &b.Arrivals[i]
			}
		}
	}
	slices.Reverse(path)
	return path
}

// Sends returns every copy of a block that a traced host sent, in order of time.
func (t *Trace) Sends(b *Block) []Send {
	sends := slices.Clone(b.Sends)
	for _, a := range b.Arrivals {
		for _, l := range t.LinksFrom(a.Host) {
			if a.Relayed && l.To != a.From && l.Connected(a.Solid) {
				sends = append(sends, Send{From: a.Host, To: l.To, At: a.Solid, Via: Gossip})
			}
		}
	}
	slices.SortStableFunc(sends, func(a, b Send) int { return cmp.Compare(a.At, b.At) })
	return sends
}
