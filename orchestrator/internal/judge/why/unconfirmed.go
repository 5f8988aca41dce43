package why

import (
	"cmp"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
)

// lacking returns the honest hosts that ran at the end, or else all of them, without a
// confirmation of the transaction.
func (x *explainer) lacking(tx *trace.Transaction, running bool) (hosts []string) {
	for _, h := range x.Hosts {
		if h.Honest && (!running || h.At(x.Until).State == result.NodeRunning) && x.lacks(tx, h.Name) {
			hosts = append(hosts, h.Name)
		}
	}
	return hosts
}

// supporters returns the voters that a host counted at a moment, and their weight.
func (x *explainer) supporters(b *ballot, m moment) (voters []string, weight uint64) {
	voters = []string{}
	for _, voter := range x.Identities {
		stances := b.stances[voter.Name]
		if last := x.newest(stances, m); last >= 0 && stances[last].rival == nil {
			voters, weight = append(voters, voter.Name), weight+voter.Weight
		}
	}
	return voters, weight
}

// unconfirmed explains why some hosts had not confirmed a transaction at the end, for the
// one that had counted the most weight.
func (x *explainer) unconfirmed(tx *trace.Transaction, hosts []string) Unconfirmed {
	b := newBallot(x.Trace, tx)
	u := Unconfirmed{Spend: tx.ID, Name: tx.Name, At: x.Until, Missing: []Missing{}}
	if x.Certified() {
		x.addRounds(&u, b, hosts)
	} else {
		x.addVotes(&u, b, hosts)
	}
	u.Others = slices.DeleteFunc(slices.Clone(hosts), func(host string) bool { return host == u.Node })
	u.State = x.Host(u.Node).At(x.Until).State
	if i := slices.IndexFunc(tx.Confirmations, func(c trace.Confirmation) bool { return c.Host == u.Node }); i >= 0 {
		u.Forgotten = new(tx.Confirmations[i].At)
	}
	if i := slices.IndexFunc(b.opposed, func(rival *trace.Transaction) bool { return x.confirmed(rival, u.Node) != nil }); i >= 0 {
		u.LostTo, u.LostToName = new(b.opposed[i].ID), b.opposed[i].Name
	}
	return u
}

// addVotes chooses the node, and adds the votes that it counted and lacked.
func (x *explainer) addVotes(u *Unconfirmed, b *ballot, hosts []string) {
	var most uint64
	for i, host := range hosts {
		if voters, weight := x.supporters(b, after(host, x.Until)); i == 0 || weight > most {
			u.Node, u.Supporters, most = host, voters, weight
		}
	}
	required, rival := x.required(b.tx, after(u.Node, x.Until))
	u.Weight, u.Required, u.Lacking, u.Rival = x.share(most), x.share(required), x.share(required-min(most, required)), rival
	for _, voter := range x.Identities {
		if voter.Weight > 0 && !slices.Contains(u.Supporters, voter.Name) {
			m := x.missing(b, voter.Name, u.Node)
			m.Voter, m.Weight = voter.Name, x.share(voter.Weight)
			u.Missing = append(u.Missing, m)
		}
	}
}

// missing says why a host did not count a voter at the end.
func (x *explainer) missing(b *ballot, voter, host string) Missing {
	stances := b.stances[voter]
	if len(stances) == 0 {
		return x.notVoted(b, voter)
	}
	last := len(stances) - 1
	if rival := stances[last].rival; rival != nil {
		for last > 0 && stances[last-1].rival == rival {
			last--
		}
		m := Missing{Reason: VotedRival, Since: new(stances[last].Issued), Rival: new(rival.ID), RivalName: rival.Name}
		if own, heard := x.heard(b.tx, voter); heard.Arrival == nil && x.Host(own).Honest {
			m.Where = x.whereabouts(x.carriers(b.tx), after(own, x.Until))
		}
		return m
	}
	votes := row(stances, last)
	blocks, _ := split(votes)
	return Missing{Reason: Held, Since: new(votes[firstIssued(votes, false)].Issued), Where: x.whereabouts(blocks, after(host, x.Until))}
}

func (x *explainer) carriers(tx *trace.Transaction) (blocks []*trace.Block) {
	for _, id := range tx.Carriers {
		blocks = append(blocks, x.Block(id))
	}
	return blocks
}

// heard returns a voter's host, and the block in which it had a transaction at the end,
// if it did. Of twins, it prefers one that had it.
func (x *explainer) heard(tx *trace.Transaction, voter string) (host string, _ receipt) {
	for _, h := range x.Hosts {
		if h.Identity != voter {
			continue
		}
		if r := x.firstBooked(x.carriers(tx), after(h.Name, x.Until)); r.Arrival != nil {
			return h.Name, r
		}
	}
	return voter, receipt{}
}

// notVoted says why a voter issued no block for or against the transaction.
func (x *explainer) notVoted(b *ballot, voter string) Missing {
	host, heard := x.heard(b.tx, voter)
	if m, away := x.away(b.tx, host, heard); away {
		return m
	}
	if rival := x.likedRival(b, host, x.Until); rival != nil && x.Host(host).Honest {
		return Missing{Reason: LikedRival, Rival: new(rival.ID), RivalName: rival.Name}
	}
	if slices.ContainsFunc(x.BlocksBy(voter), func(b *trace.Block) bool { return b.Issued > heard.Solid }) {
		return Missing{Reason: Unreferenced, Since: new(heard.Solid)}
	}
	return Missing{Reason: Silent, Since: new(heard.Solid)}
}

// away reports whether a voter's host was not running at the end, or lacked the transaction.
func (x *explainer) away(tx *trace.Transaction, host string, heard receipt) (Missing, bool) {
	for _, outage := range x.outages(host, x.Until, x.Until) {
		if outage.Until == nil && outage.Cause == Paused {
			return Missing{Reason: VoterPaused, Since: outage.Since}, true
		} else if outage.Until == nil {
			return Missing{Reason: VoterDown, Since: outage.Since}, true
		}
	}
	if heard.Arrival == nil {
		return Missing{Reason: Unheard, Where: x.whereabouts(x.carriers(tx), after(host, x.Until))}, true
	}
	return Missing{}, false
}

// likedRival returns a rival that was in a host's preferred reality at a time, or nil.
func (x *explainer) likedRival(b *ballot, host string, at float64) *trace.Transaction {
	for _, rival := range b.opposed {
		for _, o := range slices.Backward(x.Opinions) {
			if o.Host == host && o.Spend == rival.ID && o.At <= at {
				if o.Liked {
					return rival
				}
				break
			}
		}
	}
	return nil
}

// stuck returns the transactions that broke liveness: the spends of the undecided conflicts,
// the best supported first, and then the others that a running node has not confirmed.
func (x *explainer) stuck() (stuck []*trace.Transaction) {
	for _, c := range x.result.Conflicts {
		for _, id := range c.Spends {
			if tx := x.Transaction(id); tx != nil && c.Winner == nil && !c.Moot && len(x.lacking(tx, true)) > 0 {
				stuck = appendNew(stuck, tx)
			}
		}
	}
	weights, support := map[string]int64{}, map[digest.ID]int64{}
	for _, voter := range x.Identities {
		weights[voter.Name] = int64(voter.Weight)
	}
	for _, v := range x.Votes {
		if v.Supports {
			support[v.Spend] += weights[v.Voter]
		} else {
			support[v.Spend] -= weights[v.Voter]
		}
	}
	slices.SortStableFunc(stuck, func(a, b *trace.Transaction) int { return cmp.Compare(support[b.ID], support[a.ID]) })
	for _, tx := range x.Transactions {
		if len(opposed(x.Trace, tx)) == 0 && len(x.lacking(tx, true)) > 0 && x.inCirculation(tx) {
			stuck = append(stuck, tx)
		}
	}
	return stuck
}

// inCirculation reports whether a transaction was ever confirmed, or a running honest node
// had it at the end. Liveness asks nothing of one that was lost with its only node.
func (x *explainer) inCirculation(tx *trace.Transaction) bool {
	return len(tx.Confirmations) > 0 || slices.ContainsFunc(x.Hosts, func(h trace.Host) bool {
		return h.Honest && h.At(x.Until).State == result.NodeRunning && x.booked(x.Block(tx.Carriers[0]), after(h.Name, x.Until)) != nil
	})
}
