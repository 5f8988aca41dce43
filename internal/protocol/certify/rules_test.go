package certify

import (
	"flag"
	"fmt"
	"math/bits"
	"slices"
	"testing"

	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

var large = flag.Bool("large", false, "search the larger models, which takes minutes and gigabytes")

// The outputs of the models' ledgers.
const (
	a = 1 << iota
	b
	c
)

var (
	twoSpends   = []transaction{{inputs: a}, {inputs: a}}
	threeSpends = []transaction{{inputs: a}, {inputs: a}, {inputs: a}}
	// The first can die through either input while the other is unspent.
	twoInputs = []transaction{{inputs: a | b}, {inputs: a}, {inputs: b}}
	// The third spends c, which the first made, and so dies if the second is confirmed.
	family = []transaction{{inputs: a}, {inputs: a}, {inputs: b | c, ancestors: 1}, {inputs: b}}
)

// forModels runs a check on each ledger, with its number of rounds for a quick or a large search.
func forModels(t *testing.T, faulty int, check func(*testing.T, *model)) {
	for _, size := range []struct {
		name         string
		ledger       []transaction
		quick, large int
	}{
		{"two spends", twoSpends, 3, 4}, {"three spends", threeSpends, 2, 3}, {"two inputs", twoInputs, 2, 3}, {"a family", family, 1, 2},
	} {
		m := &model{ledger: size.ledger, rounds: size.quick, faulty: faulty, rules: implemented()}
		if *large {
			m.rounds = size.large
		} else if testing.Short() {
			m.rounds = max(size.quick-1, 1)
		}
		t.Run(fmt.Sprintf("%s in %d rounds", size.name, m.rounds), func(t *testing.T) { check(t, m) })
	}
}

func first(state) bool { return false }

func TestWithOneFaultyNodeOfFourNoRivalsAreBothConfirmed(t *testing.T) {
	forModels(t, 1, func(t *testing.T, m *model) {
		found := m.search(true, first)
		if t.Logf("%d states", found.states); found.violations > 0 || found.accused {
			t.Errorf("%+v", found)
		}
		for x := range m.ledger {
			if !m.everConfirms(x) {
				t.Errorf("the rules never let transaction %d be confirmed", x)
			}
		}
	})
}

func (m *model) everConfirms(x int) bool {
	for key := range m.options {
		if m.confirmed(key[1])>>x&1 == 1 {
			return true
		}
	}
	return false
}

func TestPruningLosesNoQuorums(t *testing.T) {
	reached := func(prune bool) (quorums []statements) {
		m := &model{ledger: twoSpends, rounds: 2, faulty: 1, rules: implemented()}
		m.search(prune, first)
		for key := range m.options {
			quorums = append(quorums, key[1])
		}
		slices.Sort(quorums)
		return slices.Compact(quorums)
	}
	if pruned, all := reached(true), reached(false); !slices.Equal(pruned, all) {
		t.Errorf("pruning leaves %d of %d sets of quorums", len(pruned), len(all))
	}
}

// blind returns MayBack for a node that overlooks something about the rivals.
func blind(overlook func(x Standing, rival *Standing, r Round)) func(Standing, []Standing, Round) (Round, bool) {
	return func(x Standing, rivals []Standing, r Round) (Round, bool) {
		rivals = slices.Clone(rivals)
		for i := range rivals {
			overlook(x, &rivals[i], r)
		}
		return MayBack(x, rivals, r)
	}
}

func TestWithoutAnyOneRuleRivalsAreBothConfirmed(t *testing.T) {
	for name, remove := range map[string]func(*decisions){
		"1, one back in a round": func(d *decisions) {
			d.mayBack = blind(func(_ Standing, rival *Standing, r Round) {
				if rival.Backed == r {
					rival.Backed = None
				}
			})
		},
		"2, no lock behind a later back": func(d *decisions) {
			d.mayLock = func(x Standing, _ []Standing, r Round) bool { return MayLock(x, nil, r) }
		},
		"3, no back against a lock": func(d *decisions) {
			d.mayBack = blind(func(_ Standing, rival *Standing, _ Round) { rival.Locked = None })
		},
		"4, only a later certificate releases": func(d *decisions) {
			d.mayBack = blind(func(x Standing, rival *Standing, _ Round) { rival.Dead = rival.Dead || x.Certified != None })
		},
		"5, statements are stored": func(d *decisions) { d.losesStore = true },
	} {
		m := &model{ledger: twoSpends, rounds: 3, faulty: 1, rules: implemented()}
		if remove(&m.rules); m.search(true, first).violations == 0 {
			t.Errorf("without rule %s the search finds nothing", name)
		}
	}
}

func TestANodeThatForgotItsBackOfADeadSpendCouldBeAccused(t *testing.T) {
	m := &model{ledger: twoInputs, rounds: 1, faulty: 1, rules: implemented()}
	m.rules.forgotten = func(Round) Standing { return Forgotten(None) }
	if found := m.search(true, first); !found.accused || found.violations > 0 {
		t.Errorf("%+v", found)
	}
}

func TestWithTwoFaultyNodesEveryViolationConvictsBothAndNoHonestNode(t *testing.T) {
	forModels(t, 2, func(t *testing.T, m *model) {
		excusable := 0
		found := m.search(false, func(s state) bool {
			certain, some := m.convicts(s)
			if !certain {
				excusable++
			}
			// An excuse is a third confirmed transaction, and so a second violation.
			if !some || !certain && bits.OnesCount(m.confirmed(m.quorums(s))) < 3 {
				t.Errorf("nobody is convicted after %b", s)
			}
			return !t.Failed()
		})
		t.Logf("%d states, %d with a violation, %d of those with an excuse", found.states, found.violations, excusable)
		if found.violations == 0 || found.accused {
			t.Errorf("%+v", found)
		}
	})
}

// convicts looks for two quorums whose statements contradict each other, and that share no
// honest node. Any two share two nodes, so both faulty ones are convicted. That is certain
// unless they could plead that what they had locked was dead.
func (m *model) convicts(s state) (certain, found bool) {
	quorums := m.quorums(s)
	contradict := func(one, other statements) bool {
		return s[0]&one != 0 && s[1]&other != 0 || s[1]&one != 0 && s[0]&other != 0
	}
	for x := range m.ledger {
		for y := range m.ledger {
			if !m.rivals(x, y) {
				continue
			}
			excused := m.dead(m.confirmed(quorums)&^(1<<y))>>x&1 == 1 && m.ledger[x].inputs&^m.ledger[y].inputs != 0
			for r := range Round(m.rounds) {
				// The backs in y's first certificate from r on can cite none from after r.
				next := r
				for next < Round(m.rounds)-1 && quorums&m.bit(tangle.Back, y, next) == 0 {
					next++
				}
				backs := m.bit(tangle.Back, y, next)
				twice, broke := next == r && contradict(m.bit(tangle.Back, x, r), backs), next > r && contradict(m.bit(tangle.Lock, x, r), backs)
				certain, found = certain || twice || broke && !excused, found || twice || broke
			}
		}
	}
	return certain, found
}
