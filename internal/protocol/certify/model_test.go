package certify

import (
	"math/bits"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// The model has four nodes of equal weight, so three are a quorum.
const nodes, quorum = 4, 3

// model is a small network whose honest nodes make any statement that the rules allow, in any
// order. The faulty nodes have made every statement from the start.
//
// An honest node keeps nothing from step to step but the statements that it has stored, as if
// it restarted before each. For each step it knows any subset of the certificates and
// confirmations that exist, and may have dropped any dead transaction from memory. That covers
// all delays, partitions, clocks and beacons.
type model struct {
	ledger         []transaction
	rounds, faulty int
	rules          decisions
	// options caches moves, which depend only on a node's own statements and on the quorums.
	options map[[2]statements]moves
}

// transaction spends a set of outputs. Its ancestors are a set of earlier transactions.
type transaction struct{ inputs, ancestors uint }

// decisions are the implementation's functions, or a variant that lacks a rule.
type decisions struct {
	mayBack   func(Standing, []Standing, Round) (Round, bool)
	mayLock   func(Standing, []Standing, Round) bool
	forgotten func(Round) Standing
	// losesStore lets a node act as if it had stored nothing.
	losesStore bool
}

func implemented() decisions {
	return decisions{mayBack: MayBack, mayLock: MayLock, forgotten: Forgotten}
}

// statements is a set with one bit for each kind, transaction and round.
type statements uint32

// state holds what each honest node has stated, in descending order, because they are alike.
type state [nodes - 1]statements

// moves holds what a node may state next. Accusing is the part that could get it accused.
type moves struct{ allowed, accusing statements }

func (m *model) bit(kind tangle.StatementKind, x int, r Round) statements {
	return 1 << (2*(x*m.rounds+int(r)) + int(kind-tangle.Back))
}

func (m *model) rivals(x, y int) bool { return x != y && m.ledger[x].inputs&m.ledger[y].inputs != 0 }

// quorums returns the statements that a quorum has made.
func (m *model) quorums(s state) statements {
	if quorum-m.faulty == 1 {
		return s[0] | s[1]
	}
	return s[0]&s[1] | s[0]&s[2] | s[1]&s[2]
}

func (m *model) decided(quorums statements, x int, r Round) bool {
	both := m.bit(tangle.Back, x, r) | m.bit(tangle.Lock, x, r)
	return quorums&both == both
}

// confirmed returns the transactions that a node which knew everything would confirm.
func (m *model) confirmed(quorums statements) (set uint) {
	for x, tx := range m.ledger {
		for r := range Round(m.rounds) {
			if m.decided(quorums, x, r) && tx.ancestors&^set == 0 {
				set |= 1 << x
			}
		}
	}
	return set
}

// dead returns the transactions that some confirmed ones kill.
func (m *model) dead(confirmed uint) (set uint) {
	for x, tx := range m.ledger {
		for y := range m.ledger {
			if confirmed>>y&1 == 1 && m.rivals(x, y) || tx.ancestors&set != 0 {
				set |= 1 << x
			}
		}
	}
	return set
}

// subsets yields every subset of a set.
func subsets(set uint) func(func(uint) bool) {
	return func(yield func(uint) bool) {
		for part := set; yield(part) && part != 0; {
			part = (part - 1) & set
		}
	}
}

func (m *model) moves(own, quorums statements) moves {
	all, cached := m.options[[2]statements{own, quorums}]
	if cached {
		return all
	}
	for known := range subsets(m.confirmed(quorums)) {
		for dropped := range subsets(m.dead(known)) {
			for x := range m.ledger {
				// A node states nothing on what it has confirmed or dropped.
				if (known|dropped)>>x&1 == 0 && m.hasAncestors(known) {
					m.addMoves(&all, x, own, quorums, m.remember(own, x, known, dropped))
					if m.rules.losesStore {
						m.addMoves(&all, x, own, quorums, m.remember(0, x, known, dropped))
					}
				}
			}
		}
	}
	m.options[[2]statements{own, quorums}] = all
	return all
}

func (m *model) hasAncestors(set uint) bool {
	for x, tx := range m.ledger {
		if set>>x&1 == 1 && tx.ancestors&^set != 0 {
			return false
		}
	}
	return true
}

// remember returns the standings of x and then of its rivals, as a restart rebuilds them.
func (m *model) remember(stored statements, x int, known, dropped uint) []Standing {
	standings, dead := make([]Standing, 1), m.dead(known)
	for y, tx := range m.ledger {
		standing := Unstated()
		standing.Dead = dead>>y&1 == 1
		for r := range Round(m.rounds) {
			for _, kind := range []tangle.StatementKind{tangle.Back, tangle.Lock} {
				if stored&m.bit(kind, y, r) != 0 {
					standing.Stated(kind, r)
				}
			}
		}
		switch {
		case y == x:
			standings[0] = standing
		case !m.rivals(x, y):
		case dropped>>y&1 == 0:
			standings = append(standings, standing)
		case bits.OnesCount(tx.inputs) > 1 && known>>y&1 == 0:
			// Node.Forget keeps nothing of any other.
			standings = append(standings, m.rules.forgotten(standing.Backed))
		}
	}
	return standings
}

// addMoves adds the statements on x that the rules allow, whichever certificate for x is the
// latest that the node holds.
func (m *model) addMoves(all *moves, x int, own, quorums statements, standings []Standing) {
	add := func(kind tangle.StatementKind, r, cites Round) {
		if all.allowed |= m.bit(kind, x, r); m.accuses(own, quorums, kind, x, r, cites) {
			all.accusing |= m.bit(kind, x, r)
		}
	}
	standing, rivals := standings[0], standings[1:]
	for held := None; held < Round(m.rounds); held++ {
		if held != None && quorums&m.bit(tangle.Back, x, held) == 0 {
			continue
		}
		standing.Certified = held
		for r := range Round(m.rounds) {
			if cites, ok := m.rules.mayBack(standing, rivals, r); ok {
				add(tangle.Back, r, cites)
			}
			if r <= held && quorums&m.bit(tangle.Back, x, r) != 0 && m.rules.mayLock(standing, rivals, r) {
				add(tangle.Lock, r, 0)
			}
		}
	}
}

// accuses reports whether a new statement on x would prove, with one of the node's earlier
// ones, that it broke a rule.
func (m *model) accuses(own, quorums statements, kind tangle.StatementKind, x int, r, cites Round) bool {
	if cites != 0 && (cites >= r || quorums&m.bit(tangle.Back, x, cites) == 0) {
		return true
	}
	excused := m.dead(m.confirmed(quorums) &^ (1 << x))
	for y := range m.ledger {
		for other := range Round(m.rounds) {
			backed, locked := own&m.bit(tangle.Back, y, other) != 0, own&m.bit(tangle.Lock, y, other) != 0
			switch {
			case !m.rivals(x, y):
			case kind == tangle.Lock && backed && other > r,
				kind == tangle.Back && backed && other == r,
				kind == tangle.Back && locked && other < r && cites <= other && excused>>y&1 == 0:
				return true
			}
		}
	}
	return false
}

// outcome is what a search has found.
type outcome struct {
	states, violations int
	// accused says that an honest node could get itself accused.
	accused bool
}

// search visits every state that can be reached. It hands each in which rivals are confirmed
// to violated, and stops if that returns false.
//
// With prune, a node does not join a quorum that is complete. That changes nothing for the
// others, and a statement only ever narrows what its issuer may do, so no violation is missed.
func (m *model) search(prune bool, violated func(state) bool) (found outcome) {
	m.options = map[[2]statements]moves{}
	seen := map[state]struct{}{{}: {}}
	for stack := []state{{}}; len(stack) > 0; {
		s := stack[len(stack)-1]
		stack, found.states = stack[:len(stack)-1], found.states+1
		quorums := m.quorums(s)
		if confirmed := m.confirmed(quorums); confirmed&m.dead(confirmed) != 0 {
			if found.violations++; !violated(s) {
				break
			}
		}
		for node, own := range s[:nodes-m.faulty] {
			options := m.moves(own, quorums)
			fresh := options.allowed &^ own
			if found.accused = found.accused || options.accusing&fresh != 0; prune {
				fresh &^= quorums
			}
			for ; fresh != 0; fresh &= fresh - 1 {
				next := s
				next[node] |= fresh & -fresh
				slices.Sort(next[:])
				slices.Reverse(next[:])
				if _, old := seen[next]; !old {
					seen[next], stack = struct{}{}, append(stack, next)
				}
			}
		}
	}
	return found
}
