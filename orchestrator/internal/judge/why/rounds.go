package why

import (
	"cmp"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
)

// latestRounds is how many of a transaction's latest rounds are explained.
const latestRounds = 3

// addRounds chooses the node that came closest to confirming under the certified rule, and
// adds what it counted and lacked in each round.
func (x *explainer) addRounds(u *Unconfirmed, b *ballot, hosts []string) {
	var best tallies
	var closest uint64
	for _, host := range hosts {
		t := x.tally(b.tx, after(host, x.Until))
		if round := t.closest(); best == nil || compareRounds(t, round, best, closest) > 0 {
			u.Node, best, closest = host, t, round
		}
	}
	atVoters := map[string]tallies{}
	for _, round := range x.roundsToExplain(b, closest) {
		r := x.round(b, best, round, u.Node, atVoters)
		if u.Rounds = append(u.Rounds, r); round == closest {
			u.Supporters, u.Missing = r.Lockers, r.Missing
		}
	}
	locks := best.locks(closest).weight
	u.Weight, u.Required, u.Lacking = x.share(locks), x.share(x.Quorum), x.share(x.Quorum-min(locks, x.Quorum))
	for _, e := range slices.Backward(x.Host(u.Node).Epochs) {
		if !e.Fallback {
			break
		}
		u.MissedEpochs++
	}
	for _, in := range b.tx.Inputs {
		// Of a parent from before a window, the confirmation may be missing too.
		if parent := x.Transaction(in.Transaction); parent != nil && x.confirmed(parent, u.Node) == nil && x.carriers(parent)[0].Host != "" {
			u.Parent = new(parent.ID)
		}
	}
}

// closest returns the round with the most locks, then the most backs, and then the latest.
func (t tallies) closest() (round uint64) {
	for key, counted := range t {
		if counted.weight > 0 && cmp.Or(compareRounds(t, key.round, t, round), cmp.Compare(key.round, round)) > 0 {
			round = key.round
		}
	}
	return round
}

func compareRounds(a tallies, inA uint64, b tallies, inB uint64) int {
	return cmp.Or(cmp.Compare(a.locks(inA).weight, b.locks(inB).weight), cmp.Compare(a.backs(inA).weight, b.backs(inB).weight))
}

// roundsToExplain leaves out the rounds in which only the adversary spoke, since it can name any.
func (x *explainer) roundsToExplain(b *ballot, closest uint64) []uint64 {
	var rounds []uint64
	for _, tx := range append([]*trace.Transaction{b.tx}, b.opposed...) {
		for _, s := range x.statements(tx) {
			if h := x.Host(s.block.Issuer); h != nil && h.Honest {
				rounds = append(rounds, s.Round)
			}
		}
	}
	slices.Sort(rounds)
	rounds = slices.Compact(rounds)
	rounds = append(rounds[max(0, len(rounds)-latestRounds):], 0, closest)
	slices.Sort(rounds)
	return slices.Compact(rounds)
}

// round explains one round at a host. atVoters keeps the voters' own tallies between calls.
func (x *explainer) round(b *ballot, t tallies, round uint64, host string, atVoters map[string]tallies) Round {
	backs, locks := t.backs(round), t.locks(round)
	r := Round{Round: round, BackWeight: x.share(backs.weight), LockWeight: x.share(locks.weight), Certified: backs.weight >= x.Quorum, Missing: []Missing{}}
	r.Backers, _ = x.inOrder(backs)
	r.Lockers, _ = x.inOrder(locks)
	wanted := kindInRound{tangle.Back, round}
	if r.Certified {
		wanted.kind = tangle.Lock
	}
	for _, voter := range x.Identities {
		if _, counted := t[wanted].byVoter[voter.Name]; counted || voter.Weight == 0 {
			continue
		}
		m, made := x.uncounted(b.tx, wanted, voter.Name, host)
		if !made {
			m = x.notStated(b, wanted, voter.Name, atVoters)
		}
		m.Voter, m.Weight = voter.Name, x.share(voter.Weight)
		r.Missing = append(r.Missing, m)
	}
	return r
}

// uncounted says why a host did not count a statement, if the voter made it.
func (x *explainer) uncounted(tx *trace.Transaction, wanted kindInRound, voter, host string) (_ Missing, made bool) {
	var blocks []*trace.Block
	for _, s := range x.statements(tx) {
		if s.block.Issuer == voter && (kindInRound{s.Kind, s.Round}) == wanted {
			blocks = append(blocks, s.block)
		}
	}
	if blocks == nil {
		return Missing{}, false
	}
	end := after(host, x.Until)
	if x.firstBooked(blocks, end).Arrival != nil {
		return Missing{Reason: Uncited, Since: new(blocks[0].Issued)}, true
	}
	return Missing{Reason: Held, Since: new(blocks[0].Issued), Where: x.whereabouts(blocks, end)}, true
}

// notStated says why a voter did not make a statement.
func (x *explainer) notStated(b *ballot, wanted kindInRound, voter string, atVoters map[string]tallies) Missing {
	host, heard := x.heard(b.tx, voter)
	// Past round 0, a node chooses what to back when the round begins.
	chose, epochs := x.Until, x.Host(host).Epochs
	began := slices.IndexFunc(epochs, func(e trace.Epoch) bool { return e.Number == wanted.round && !e.Fallback })
	if began >= 0 {
		chose = epochs[began].At
	}
	noBeacon := wanted.kind == tangle.Back && wanted.round > 0 && began < 0 && x.Host(host).Honest
	if m, bound := x.boundByRival(b, wanted, voter, chose); bound && !noBeacon {
		return m
	}
	if m, away := x.away(b.tx, host, heard); away {
		return m
	}
	if atVoters[host] == nil {
		atVoters[host] = x.tally(b.tx, after(host, x.Until))
	}
	backs := atVoters[host].backs(wanted.round)
	switch certified := backs.weight >= x.Quorum; {
	case !x.Host(host).Honest:
	case wanted.kind == tangle.Lock && certified:
		return Missing{Reason: Unstated, Since: new(backs.completed)}
	case wanted.kind == tangle.Lock:
		return Missing{Reason: NoCertificate, Where: x.lackedBacks(b.tx, wanted.round, backs, host)}
	case noBeacon:
		return Missing{Reason: NoBeacon}
	case heard.Solid > chose:
		return Missing{Reason: HeardLate, Since: new(heard.Solid)}
	case wanted.round > 0 && !x.knewConflict(b.tx, host, chose):
		return Missing{Reason: Uncontested}
	case certified:
		return Missing{Reason: HadCertificate, Since: new(backs.completed)}
	default:
		if rival := x.likedRival(b, host, chose); rival != nil {
			return Missing{Reason: LikedRival, Rival: new(rival.ID), RivalName: rival.Name}
		}
	}
	return Missing{Reason: Unstated, Since: new(heard.Solid)}
}

// knewConflict reports whether a host had booked a rival of a transaction by a time.
func (x *explainer) knewConflict(tx *trace.Transaction, host string, at float64) bool {
	return slices.ContainsFunc(tx.Rivals, func(id digest.ID) bool {
		return x.firstBooked(x.carriers(x.Transaction(id)), after(host, at)).Arrival != nil
	})
}

// boundByRival finds a voter's statement on a rival that rules the wanted one out. A lock
// from before the voter chose comes first, since it also explains the backs that follow it.
func (x *explainer) boundByRival(b *ballot, wanted kindInRound, voter string, chose float64) (m Missing, bound bool) {
	for _, rival := range b.opposed {
		for _, s := range x.statements(rival) {
			if s.block.Issuer != voter {
				continue
			}
			cause := Missing{Reason: BackedRival, Since: new(s.block.Issued), Rival: new(rival.ID), RivalName: rival.Name}
			switch {
			case wanted.kind == tangle.Back && s.Kind == tangle.Lock && s.Round < wanted.round && s.block.Issued <= chose && !x.released(b.tx, s, wanted.round):
				cause.Reason = LockedRival
				return cause, true
			case !bound && s.Kind == tangle.Back && (wanted.kind == tangle.Back && s.Round == wanted.round || wanted.kind == tangle.Lock && s.Round > wanted.round):
				m, bound = cause, true
			}
		}
	}
	return m, bound
}

// released reports whether a lock's issuer has since backed the transaction, before a round.
func (x *explainer) released(tx *trace.Transaction, lock stated, before uint64) bool {
	return slices.ContainsFunc(x.statements(tx), func(s stated) bool {
		return s.block.Issuer == lock.block.Issuer && s.Round > lock.Round && s.Round < before
	})
}

// lackedBacks says where the backs of a round were that a host had not counted.
func (x *explainer) lackedBacks(tx *trace.Transaction, round uint64, counted signers, host string) *Whereabouts {
	var blocks []*trace.Block
	end := after(host, x.Until)
	for _, s := range x.statements(tx) {
		if _, has := counted.byVoter[s.block.Issuer]; !has && s.Kind == tangle.Back && s.Round == round && x.booked(s.block, end) == nil {
			blocks = append(blocks, s.block)
		}
	}
	if blocks == nil {
		return nil
	}
	return x.whereabouts(blocks, end)
}
