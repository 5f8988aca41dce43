package engine

import (
	"cmp"
	"maps"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

type idSet = map[digest.ID]bool

func sorted(set idSet) []digest.ID {
	return append([]digest.ID{}, slices.SortedFunc(maps.Keys(set), digest.Compare)...)
}

// oracle reads the paper's definitions by brute force, and shares no code with the engine.
type oracle struct {
	*world
	blocks       map[digest.ID]*tangle.Block
	transactions map[digest.ID]*ledger.Transaction
	// The past cones include their own vertex. A voting cone lists only transactions.
	tanglePast, votingPast, ledgerPast map[digest.ID]idSet
}

func newOracle(w *world) *oracle {
	return &oracle{
		world: w, blocks: map[digest.ID]*tangle.Block{}, transactions: map[digest.ID]*ledger.Transaction{},
		tanglePast: map[digest.ID]idSet{}, votingPast: map[digest.ID]idSet{}, ledgerPast: map[digest.ID]idSet{},
	}
}

// add takes a block after its parents, and reports whether it is valid.
func (o *oracle) add(b *tangle.Block) bool {
	past, votes := idSet{b.ID(): true}, idSet{}
	for _, id := range slices.Concat(b.BlockRefs, b.TransactionRefs) {
		parent := o.blocks[id]
		if id == o.GenesisBlock {
			continue
		} else if parent == nil {
			return false
		}
		maps.Copy(past, o.tanglePast[id])
		if slices.Contains(b.BlockRefs, id) {
			maps.Copy(votes, o.votingPast[id])
		} else if parent.Transaction != nil {
			maps.Copy(votes, o.ledgerPast[parent.Transaction.ID()])
		}
	}
	all, own := maps.Clone(o.transactions), idSet{}
	if tx := b.Transaction; tx != nil {
		all[tx.ID()], own[tx.ID()] = tx, true
		for _, in := range tx.Inputs {
			maps.Copy(own, o.ledgerPast[in.Transaction])
		}
	}
	maps.Copy(votes, own)
	spent := map[ledger.OutputID]bool{}
	for id := range votes {
		for _, in := range all[id].Inputs {
			if spent[in.OutputID] {
				return false
			}
			spent[in.OutputID] = true
		}
	}
	o.blocks[b.ID()], o.tanglePast[b.ID()], o.votingPast[b.ID()], o.transactions = b, past, votes, all
	if b.Transaction != nil {
		o.ledgerPast[b.Transaction.ID()] = own
	}
	return true
}

func (o *oracle) witnessWeight(id digest.ID) (weight uint64) {
	issuers := map[int]bool{}
	for other, b := range o.blocks {
		if o.tanglePast[other][id] && !issuers[b.Issuer] {
			issuers[b.Issuer], weight = true, weight+o.Weights[b.Issuer]
		}
	}
	return weight
}

// rivals maps each conflict to those that are directly conflicting with it.
func (o *oracle) rivals() map[digest.ID]idSet {
	spenders, rivals := map[ledger.OutputID][]digest.ID{}, map[digest.ID]idSet{}
	for id, tx := range o.transactions {
		for _, in := range tx.Inputs {
			spenders[in.OutputID] = append(spenders[in.OutputID], id)
		}
	}
	for _, ids := range spenders {
		for _, a := range ids {
			for _, b := range ids {
				if a != b {
					if rivals[a] == nil {
						rivals[a] = idSet{}
					}
					rivals[a][b] = true
				}
			}
		}
	}
	return rivals
}

// conflicting maps each transaction to all that conflict with it.
func (o *oracle) conflicting() map[digest.ID]idSet {
	rivals, conflicting := o.rivals(), map[digest.ID]idSet{}
	for x := range o.transactions {
		opposed := idSet{}
		for ancestor := range o.ledgerPast[x] {
			maps.Copy(opposed, rivals[ancestor])
		}
		conflicting[x] = idSet{}
		for y := range o.transactions {
			if meet(opposed, o.ledgerPast[y]) {
				conflicting[x][y] = true
			}
		}
	}
	return conflicting
}

func meet(a, b idSet) bool {
	for id := range a {
		if b[id] {
			return true
		}
	}
	return false
}

// approvalWeights lets each issuer's last statement about a transaction decide.
func (o *oracle) approvalWeights() map[digest.ID]uint64 {
	latestFirst := slices.SortedFunc(maps.Values(o.blocks), func(a, b *tangle.Block) int {
		return cmp.Or(cmp.Compare(b.Seq, a.Seq), digest.Compare(b.ID(), a.ID()))
	})
	weights := map[digest.ID]uint64{}
	for x, against := range o.conflicting() {
		spoken := map[int]bool{}
		weights[x] = 0
		for _, b := range latestFirst {
			if votes := o.votingPast[b.ID()]; !spoken[b.Issuer] && (votes[x] || meet(against, votes)) {
				if spoken[b.Issuer] = true; votes[x] {
					weights[x] += o.Weights[b.Issuer]
				}
			}
		}
	}
	return weights
}

// choose is one while-loop of the paper's selection algorithms. It moves the best
// maximal conflict from undecided into the reality, for as long as that passes.
func (o *oracle) choose(reality, undecided idSet, order func(a, b digest.ID) int, passes func(digest.ID) bool) {
	conflicting := o.conflicting()
	for len(undecided) > 0 {
		maximal := slices.DeleteFunc(sorted(undecided), func(c digest.ID) bool {
			ancestors := maps.Clone(o.ledgerPast[c])
			delete(ancestors, c)
			return meet(ancestors, undecided)
		})
		best := slices.MinFunc(maximal, order)
		if !passes(best) {
			return
		}
		reality[best] = true
		maps.DeleteFunc(undecided, func(c digest.ID, _ bool) bool { return c == best || conflicting[best][c] })
	}
}

func always(digest.ID) bool { return true }

func (o *oracle) conflicts() idSet {
	conflicts := idSet{}
	for c := range o.rivals() {
		conflicts[c] = true
	}
	return conflicts
}

func (o *oracle) reality() idSet {
	weights, reality := o.approvalWeights(), idSet{}
	o.choose(reality, o.conflicts(), func(a, b digest.ID) int {
		return cmp.Or(cmp.Compare(weights[b], weights[a]), digest.Compare(a, b))
	}, always)
	return reality
}

func (o *oracle) realityWithCoin(value digest.ID, x float64) idSet {
	weights, reality, undecided := o.approvalWeights(), idSet{}, o.conflicts()
	o.choose(reality, undecided, func(a, b digest.ID) int {
		return cmp.Or(cmp.Compare(weights[b], weights[a]), digest.Compare(b, a))
	}, func(c digest.ID) bool { return float64(weights[c]) > x*float64(o.TotalWeight) })
	o.choose(reality, undecided, func(a, b digest.ID) int {
		return digest.Compare(digest.Sum("tanglenet/coin", b[:], value[:]), digest.Sum("tanglenet/coin", a[:], value[:]))
	}, always)
	return reality
}

func intersect(a, b idSet) idSet {
	both := maps.Clone(a)
	maps.DeleteFunc(both, func(id digest.ID, _ bool) bool { return !b[id] })
	return both
}
