package check

import (
	"maps"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/record"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// This file audits honest nodes under the certified rule. It reads the signed statements
// themselves, and shares no code with package certify.

// clockSlack covers the difference between the true clocks of two machines.
const clockSlack = 2 * time.Second

// auditStatements checks every transaction that the record still holds. It must wait for
// the end of the run, because the streams of different nodes arrive in any order.
func (in *Integrity) auditStatements() {
	for tx := range in.r.Transactions {
		in.auditGrounds(tx)
		if tx.Rounds != nil {
			for id := range in.r.Rivals(tx.ID) {
				in.auditRivals(tx, in.r.Find(id))
			}
		}
	}
}

// auditRivals checks what each honest node stated on x against its backs of the rival y.
func (in *Integrity) auditRivals(x, y *record.Transaction) {
	r := in.r
	// A wiped node has forgotten its statements, so it counts as faulty.
	bound := func(node int) bool { return node < r.Honest && r.Nodes[node].Wipes == 0 }
	rivalRounds := slices.Sorted(maps.Keys(y.Rounds))
	for _, number := range slices.Sorted(maps.Keys(x.Rounds)) {
		round := x.Rounds[number]
		if rival := y.Rounds[number]; rival != nil {
			others := backers(rival)
			for node := range backers(round).All {
				if bound(node) && others.Has(node) {
					in.note(result.BrokenRule, node, "%s backed both %s and its rival %s in round %d", r.Name(node), x.ID.Short(), y.ID.Short(), number)
				}
			}
		}
		if round.FirstLock == nil {
			continue
		}
		after, _ := slices.BinarySearch(rivalRounds, number+1)
		for _, later := range rivalRounds[after:] {
			for _, back := range y.Rounds[later].Later {
				if bound(back.Node) && round.Locks.Has(back.Node) && back.Cites <= number && !in.dead(x, back.Act) {
					in.note(result.BrokenRule, back.Node, "%s locked %s in round %d and backed its rival %s in round %d, though nothing had released the lock",
						r.Name(back.Node), x.ID.Short(), number, y.ID.Short(), later)
				}
			}
		}
	}
}

func backers(round *record.Round) record.Set {
	nodes := slices.Clone(round.Backs)
	for _, back := range round.Later {
		nodes.Add(back.Node)
	}
	return nodes
}

// dead reports whether a node may by then have confirmed a rival of x or of an ancestor.
func (in *Integrity) dead(x *record.Transaction, when record.Act) bool {
	seen := map[*record.Transaction]bool{x: true}
	for queue := []*record.Transaction{x}; len(queue) > 0; queue = queue[1:] {
		for id := range in.r.Rivals(queue[0].ID) {
			if rival := in.r.Find(id); rival.Ever.Has(when.Node) && rival.Commitment.At <= when.At {
				return true
			}
		}
		for _, input := range queue[0].Inputs {
			if parent := in.r.Find(input.Transaction); parent != nil && !seen[parent] {
				seen[parent], queue = true, append(queue, parent)
			}
		}
	}
	return false
}

// auditGrounds checks that the certificates and locks on which honest nodes acted exist.
func (in *Integrity) auditGrounds(tx *record.Transaction) {
	r := in.r
	if tx.Rounds == nil || !in.whole(tx) {
		return
	}
	for _, number := range slices.Sorted(maps.Keys(tx.Rounds)) {
		round := tx.Rounds[number]
		if lock := round.FirstLock; lock != nil && !in.mayBeCertified(tx, number, lock.At) {
			in.note(result.BrokenRule, lock.Node, "%s locked %s in round %d, which had no certificate", r.Name(lock.Node), tx.ID.Short(), number)
		}
		for _, back := range round.Later {
			if back.Node < r.Honest && back.Cites > 0 && !in.mayBeCertified(tx, back.Cites, back.At) {
				in.note(result.BrokenRule, back.Node, "%s backed %s and cited round %d, which had no certificate", r.Name(back.Node), tx.ID.Short(), back.Cites)
			}
		}
		for _, c := range round.Confirmations {
			if !in.mayBeCertified(tx, number, c.At) {
				in.note(result.BelowThreshold, c.Node, "%s confirmed %s in round %d, which had no certificate", r.Name(c.Node), tx.ID.Short(), number)
			}
			for voter := range event.Voting(c.Voters) {
				if voter < len(r.Network.Nodes) && !round.Locks.Has(voter) && in.heardAll(voter, c.At) {
					in.note(result.BelowThreshold, c.Node, "%s confirmed %s on a lock that %s did not sign in round %d", r.Name(c.Node), tx.ID.Short(), r.Name(voter), number)
				}
			}
		}
	}
}

// whole reports whether the record is sure to have forgotten nothing about a transaction.
func (in *Integrity) whole(tx *record.Transaction) bool {
	return tx.Fresh || in.r.ForgottenCount() == 0
}

// mayBeCertified reports whether a round can have had a certificate by some time. A node
// whose events are not all known may have backed anything.
func (in *Integrity) mayBeCertified(tx *record.Transaction, number uint64, by clock.Time) bool {
	known := map[uint64]bool{}
	var certified func(number uint64) bool
	certified = func(number uint64) bool {
		if answer, asked := known[number]; asked {
			return answer
		}
		counted := record.NewSet(len(in.r.Network.Nodes))
		if round := tx.Rounds[number]; round != nil {
			counted.AddAll(round.Backs)
			for _, back := range round.Later {
				// A back that cites a certificate counts only if that exists.
				if back.Cites > 0 && back.Cites < number && certified(back.Cites) {
					counted.Add(back.Node)
				}
			}
		}
		known[number] = in.mayBeQuorum(counted, by)
		return known[number]
	}
	return certified(number)
}

func (in *Integrity) mayBeQuorum(nodes record.Set, by clock.Time) bool {
	var weight uint64
	for node, own := range in.r.Network.Weights {
		if nodes.Has(node) || !in.heardAll(node, by) {
			weight += own
		}
	}
	return weight >= in.requiredUnopposed
}

// heardAll reports whether the record has every block that a node's key signed up to some
// time. A stream has no gaps, so a later event shows that, unless a wipe cut it short.
func (in *Integrity) heardAll(node int, until clock.Time) bool {
	hosts := in.streams[node : node+1]
	if node >= in.r.Honest {
		hosts = in.streams[in.r.Honest:] // any twin may hold its key
	}
	return !slices.ContainsFunc(hosts, func(s stream) bool { return s.cutShort || s.heard <= until.Add(clockSlack) })
}

// auditParents checks that a node confirms a transaction only after those that it spends from.
func (in *Integrity) auditParents(node int, e *event.Event) {
	tx := in.r.Find(e.ID)
	if tx == nil || in.streams[node].cutShort {
		return
	}
	for _, input := range tx.Inputs {
		if parent := in.r.Find(input.Transaction); parent != nil && in.whole(parent) && parent.Inputs != nil && !parent.Confirmed.Has(node) {
			in.note(result.BrokenRule, node, "%s confirmed %s before its parent %s", in.r.Name(node), tx.ID.Short(), parent.ID.Short())
		}
	}
}
