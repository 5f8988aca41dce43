package why

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
)

// stated is a statement in a block.
type stated struct {
	tangle.Statement
	block *trace.Block
}

// statements returns those on a transaction, by ascending round and then in order of issue.
func (x *explainer) statements(tx *trace.Transaction) []stated {
	if x.stated == nil {
		x.stated = map[*trace.Transaction][]stated{}
		for _, b := range x.Blocks {
			for _, s := range b.Statements {
				on := x.Transaction(s.Transaction)
				x.stated[on] = append(x.stated[on], stated{s, b})
			}
		}
		for list := range maps.Values(x.stated) {
			slices.SortStableFunc(list, func(a, b stated) int {
				return cmp.Or(cmp.Compare(a.Round, b.Round), cmp.Compare(a.block.Issued, b.block.Issued))
			})
		}
	}
	return x.stated[tx]
}

// signers is the voters whose statement of one kind and round a host had counted.
type signers struct {
	byVoter map[string]Vote
	weight  uint64
	// completed is when they reached the quorum.
	completed float64
}

type kindInRound struct {
	kind  tangle.StatementKind
	round uint64
}

// tallies is what a host had counted on one transaction.
type tallies map[kindInRound]signers

func (t tallies) backs(round uint64) signers { return t[kindInRound{tangle.Back, round}] }
func (t tallies) locks(round uint64) signers { return t[kindInRound{tangle.Lock, round}] }

// tally counts the statements on a transaction as a host had at a moment.
func (x *explainer) tally(tx *trace.Transaction, m moment) tallies {
	weights := map[string]uint64{}
	for _, voter := range x.Identities {
		weights[voter.Name] = voter.Weight
	}
	all := tallies{}
	// A back cites only an earlier round, so that round's tally is complete by then.
	for _, group := range groupBy(x.statements(tx), func(s stated) string { return fmt.Sprint(s.Kind, s.Round) }) {
		var votes []Vote
		for _, s := range group {
			a, cited := x.booked(s.block, m), all.backs(s.Cites)
			if a == nil || s.Cites != 0 && cited.weight < x.Quorum {
				continue
			}
			v := Vote{
				Voter: s.block.Issuer, Weight: x.share(weights[s.block.Issuer]), Block: s.block.ID, Host: s.block.Host,
				Issued: s.block.Issued, Arrived: a.At, Counted: a.Solid,
			}
			if v.Via, v.Hops = hops(receipt{a, s.block}); s.Cites != 0 {
				v.Counted = max(v.Counted, cited.completed)
			}
			votes = append(votes, v)
		}
		slices.SortStableFunc(votes, func(a, b Vote) int { return cmp.Compare(a.Counted, b.Counted) })
		counted := signers{byVoter: map[string]Vote{}}
		for _, v := range votes {
			if _, again := counted.byVoter[v.Voter]; again {
				continue
			}
			if counted.weight < x.Quorum {
				counted.completed = v.Counted
			}
			counted.byVoter[v.Voter], counted.weight = v, counted.weight+weights[v.Voter]
		}
		all[kindInRound{group[0].Kind, group[0].Round}] = counted
	}
	return all
}

// inOrder lists the signers in the order of the network's nodes.
func (x *explainer) inOrder(s signers) (names []string, list []Vote) {
	names = []string{}
	for _, voter := range x.Identities {
		if v, counted := s.byVoter[voter.Name]; counted {
			names, list = append(names, voter.Name), append(list, v)
		}
	}
	return names, list
}

// addLocks explains a confirmation under the certified rule.
func (x *explainer) addLocks(out *Confirmation, tx *trace.Transaction, c trace.Confirmation, m moment) {
	t := x.tally(tx, m)
	out.Round = new(c.Round)
	_, out.Certificate = x.inOrder(t.backs(c.Round))
	for _, voter := range x.Voters(c) {
		if v, traced := t.locks(c.Round).byVoter[voter]; traced {
			out.Votes = append(out.Votes, v)
		} else {
			out.Untraced = append(out.Untraced, voter)
		}
	}
}
