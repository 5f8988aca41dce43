package trace

import (
	"cmp"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
)

// Derive completes a trace whose Blocks are filled in, in any order, each with its
// Transaction's ID and Inputs. It orders the blocks, works out Transactions, Spends,
// ConflictSets, the branches and Votes, and calls Index. A block for which valid is false
// makes no conflict and casts no vote.
func (t *Trace) Derive(valid func(*Block) bool) {
	t.Index()
	t.sortBlocks(valid)
	t.findConflicts(valid)
	t.Index()
	t.findBranches()
	t.findVotes(valid)
}

// sortBlocks goes by the time of issue, but puts before each block all that it depends on.
func (t *Trace) sortBlocks(valid func(*Block) bool) {
	slices.SortStableFunc(t.Blocks, func(a, b *Block) int { return cmp.Compare(a.Issued, b.Issued) })
	carriers := map[digest.ID]*Block{}
	for _, b := range t.Blocks {
		if tx := b.Transaction; tx != nil && carriers[tx.ID] == nil && valid(b) {
			carriers[tx.ID] = b
		}
	}
	sorted, placed := make([]*Block, 0, len(t.Blocks)), make(map[*Block]bool, len(t.Blocks))
	var place func(*Block)
	place = func(b *Block) {
		if b == nil || placed[b] {
			return
		}
		placed[b] = true
		for _, refs := range [][]digest.ID{b.BlockRefs, b.TransactionRefs} {
			for _, id := range refs {
				place(t.Block(id))
			}
		}
		if b.Transaction != nil {
			for _, in := range b.Transaction.Inputs {
				place(carriers[in.Transaction])
			}
		}
		sorted = append(sorted, b)
	}
	for _, b := range t.Blocks {
		place(b)
	}
	t.Blocks = sorted
}

func (t *Trace) findConflicts(valid func(*Block) bool) {
	spenders, spent := map[ledger.OutputID][]*Transaction{}, map[*Transaction]bool{}
	var contested []ledger.OutputID
	for _, b := range t.Blocks {
		tx := b.Transaction
		if tx == nil {
			continue
		}
		if tx.Carriers = append(tx.Carriers, b.ID); len(tx.Carriers) == 1 {
			tx.Spend, t.Transactions = -1, append(t.Transactions, tx)
		}
		if spent[tx] || !valid(b) {
			continue
		}
		spent[tx] = true
		for _, in := range tx.Inputs {
			if spenders[in] = append(spenders[in], tx); len(spenders[in]) == 2 {
				contested = append(contested, in)
			}
		}
	}
	for _, output := range contested {
		set := ConflictSet{Output: output}
		for _, tx := range spenders[output] {
			set.Spends = append(set.Spends, tx.ID)
			for _, rival := range spenders[output] {
				if rival != tx {
					tx.Rivals = append(tx.Rivals, rival.ID)
				}
			}
		}
		t.ConflictSets = append(t.ConflictSets, set)
	}
	for _, tx := range t.Transactions {
		if len(tx.Rivals) > 0 {
			slices.SortFunc(tx.Rivals, digest.Compare)
			tx.Rivals, tx.Spend, t.Spends = slices.Compact(tx.Rivals), len(t.Spends), append(t.Spends, tx)
		}
	}
}

func (t *Trace) findBranches() {
	for _, tx := range t.Transactions {
		for _, in := range tx.Inputs {
			if parent := t.Transaction(in.Transaction); parent != nil {
				tx.Branch = tx.Branch.union(parent.Branch)
			}
		}
		if tx.Spend >= 0 {
			tx.Branch = tx.Branch.With(tx.Spend)
		}
	}
	if len(t.Spends) == 0 {
		return
	}
	for _, b := range t.Blocks {
		for _, id := range b.BlockRefs {
			if parent := t.Block(id); parent != nil {
				b.Branch = b.Branch.union(parent.Branch)
			}
		}
		for _, id := range b.TransactionRefs {
			if parent := t.Block(id); parent != nil && parent.Transaction != nil {
				b.Branch = b.Branch.union(parent.Transaction.Branch)
			}
		}
		if b.Transaction != nil {
			b.Branch = b.Branch.union(b.Transaction.Branch)
		}
	}
}

func (t *Trace) findVotes(valid func(*Block) bool) {
	for _, voter := range t.Identities {
		supported := make(Branch, (len(t.Spends)+63)/64)
		for _, b := range t.BlocksBy(voter.Name) {
			if !valid(b) {
				continue
			}
			vote := func(spend int, supports bool) {
				supported[spend/64] ^= 1 << (spend % 64)
				t.Votes = append(t.Votes, Vote{Voter: b.Issuer, Host: b.Host, At: b.Issued, Block: b.ID, Spend: t.Spends[spend].ID, Supports: supports})
			}
			for _, spend := range slices.Collect(b.Branch.without(supported)) {
				for _, revoked := range t.opposed(spend, supported, b.Branch) {
					vote(revoked, false)
				}
				vote(spend, true)
			}
		}
	}
	slices.SortStableFunc(t.Votes, func(a, b Vote) int { return cmp.Compare(a.At, b.At) })
}

// opposed returns the supported spends that are rivals of the given one, or descend from
// one. It spares those in keep: once a conflict is final, a block may lead to both sides.
func (t *Trace) opposed(spend int, supported, keep Branch) (spends []int) {
	for _, id := range t.Spends[spend].Rivals {
		rival := t.Transaction(id).Spend
		if !supported.Holds(rival) {
			continue
		}
		for other := range supported.without(keep) {
			if t.Spends[other].Branch.Holds(rival) {
				spends = append(spends, other)
			}
		}
	}
	slices.Sort(spends)
	return slices.Compact(spends)
}
