package why

import (
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
)

// counted is a vote that a confirmation counted.
type counted struct {
	voter trace.Identity
	// first is the block with which the node began to count it, and row has all the
	// voter's blocks that would have done.
	first receipt
	row   []*trace.Block
	// later holds the voter's stances after the last one that the node had booked.
	later []stance
}

// confirmation explains a host's confirmation of a transaction, which commits it to spend.
func (x *explainer) confirmation(spend, tx *trace.Transaction, c trace.Confirmation) Confirmation {
	out := Confirmation{
		Node: c.Host, Spend: spend.ID, Name: spend.Name, Confirmed: tx.ID, At: c.At,
		Weight: x.share(c.Weight), Required: x.share(x.Quorum), Votes: []Vote{},
	}
	m, voters := moment{c.Host, c.At, c.Position}, x.Voters(c)
	if x.Certified() {
		x.addLocks(&out, tx, c, m)
		return out
	}
	required, rival := x.required(tx, m)
	out.Required, out.Rival = x.share(required), rival
	b := newBallot(x.Trace, tx)
	var votes []counted
	for _, voter := range x.Identities {
		if !slices.Contains(voters, voter.Name) {
			continue
		}
		stances := b.stances[voter.Name]
		last := x.newest(stances, m)
		if last < 0 || stances[last].rival != nil {
			out.Untraced = append(out.Untraced, voter.Name)
			continue
		}
		blocks, _ := split(row(stances, last))
		votes = append(votes, counted{voter, x.firstBooked(blocks, m), blocks, stances[last+1:]})
	}
	var stale uint64
	for _, v := range votes {
		if out.Votes = append(out.Votes, x.vote(v, votes, m)); x.opposes(v.later, m) {
			stale += v.voter.Weight
		}
	}
	out.StaleWeight = x.share(stale)
	return out
}

// vote explains one of all the votes that a host counted at a moment.
func (x *explainer) vote(v counted, all []counted, m moment) Vote {
	out := Vote{
		Voter: v.voter.Name, Weight: x.share(v.voter.Weight), Block: v.first.block.ID, Host: v.first.block.Host,
		Issued: v.first.block.Issued, Arrived: v.first.At, Counted: v.first.Solid,
	}
	out.Via, out.Hops = hops(v.first)
	place := firstIssued(v.later, true)
	if place < 0 {
		return out
	}
	change := v.later[place]
	s := &Successor{
		Block: change.ID, Host: change.Host, Rival: change.rival.ID, RivalName: change.rival.Name,
		Equivocation: change.Seq == v.row[len(v.row)-1].Seq,
		Wiped:        change.Host != "" && x.wiped(change.Host, out.Issued, change.Issued),
	}
	out.Changed, out.Stale, out.Successor = new(change.Issued), x.issuedBy(change.Block, m), s
	if back := firstIssued(v.later[place:], false); back >= 0 {
		s.Returned = new(v.later[place+back].Issued)
	}
	if i := slices.IndexFunc(change.Arrivals, func(a trace.Arrival) bool { return a.Host == m.host }); i >= 0 {
		s.Arrived = new(change.Arrivals[i].At)
		_, s.Hops = hops(receipt{&change.Arrivals[i], change.Block})
	}
	if out.Stale {
		// Any of the voter's later votes for a rival would have taken the counted one back.
		_, opposing := split(v.later)
		s.Where = x.whereabouts(opposing, m)
	} else if v.voter.Honest && change.Host != "" {
		s.Unseen = x.unseen(all, v.voter.Name, justBefore(change.Block))
	}
	return out
}

// opposes reports whether the last of some stances that had been issued at a moment is for a rival.
func (x *explainer) opposes(stances []stance, m moment) bool {
	for _, s := range slices.Backward(stances) {
		if x.issuedBy(s.Block, m) {
			return s.rival != nil
		}
	}
	return false
}

// issuedBy reports whether a block had been issued at a moment.
func (x *explainer) issuedBy(b *trace.Block, m moment) bool {
	if b.Issued == m.at && b.Host == m.host {
		return x.booked(b, m) != nil
	}
	return b.Issued <= m.at
}

// justBefore returns the moment at which a block's host issued it.
func justBefore(b *trace.Block) moment {
	m := after(b.Host, b.Issued)
	if own := b.Arrival(b.Host, b.Issued); own != nil {
		m.position = own.Position
	}
	return m
}

// unseen finds the counted votes that a voter lacked at a moment. It returns nil if it had all.
func (x *explainer) unseen(votes []counted, voter string, m moment) *Unseen {
	var voters []string
	holds := holdSet{}
	for _, v := range votes {
		later, _ := split(v.later)
		if blocks := slices.Concat(v.row, later); v.voter.Name != voter && x.firstBooked(blocks, m).Arrival == nil {
			voters = append(voters, v.voter.Name)
			holds.add(x.whereabouts(blocks, m).Holds...)
		}
	}
	if voters == nil {
		return nil
	}
	return &Unseen{voters, holds.list()}
}

// violation sums up the confirmations of one output's spends.
func violation(sides []Confirmation) (both []string, holds []Hold) {
	times := map[string]int{}
	for _, c := range sides {
		for _, v := range c.Votes {
			if times[v.Voter]++; times[v.Voter] == 2 {
				both = append(both, v.Voter)
			}
		}
	}
	for _, c := range sides {
		for _, v := range c.Votes {
			switch s := v.Successor; {
			case v.Stale:
				holds = append(holds, s.Where.Holds...)
			case s != nil && s.Unseen != nil && countedAgain(v, c, sides):
				holds = append(holds, s.Unseen.Holds...)
			}
		}
	}
	return sortedNames(append([]string{}, both...)), summarise(holds)
}

// countedAgain reports whether the change of a vote, or a later vote of the same voter,
// was counted on another side of a violation.
func countedAgain(v Vote, own Confirmation, sides []Confirmation) bool {
	return v.Changed != nil && slices.ContainsFunc(sides, func(c Confirmation) bool {
		return c.Spend != own.Spend && slices.ContainsFunc(c.Votes, func(other Vote) bool { return other.Voter == v.Voter && other.Issued >= *v.Changed })
	})
}
