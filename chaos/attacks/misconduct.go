package attacks

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/tanglenet/tanglenet/chaos/adversary"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// silent withholds its votes.
type silent struct{}

func (silent) Start(adversary.Setup) ([]adversary.Kind, error) { return nil, nil }

func (silent) Step(time.Duration, []adversary.Event) (adversary.Move, error) {
	return adversary.Move{Notes: []string{"withholds all its votes"}}, nil
}

// scripted makes no move of its own.
type scripted struct{ silent }

func (scripted) Step(time.Duration, []adversary.Event) (adversary.Move, error) {
	return adversary.Move{}, nil
}

// stream issues blocks at an even rate, each on one honest block of some age.
type stream struct {
	world
	// pace gives its blocks per second, and story is the note that describes the
	// attack.
	pace  func(*world) float64
	story string
	age   time.Duration
	// statements is how many each block carries, on the latest honest transaction.
	statements int
	latest     string

	rate   float64
	told   bool
	issued int
	// young holds the honest blocks that are too recent to be a parent, and parent is
	// the newest one that is old enough.
	young  []adversary.Event
	parent []string
}

// burstGap is the least time that a stream sleeps, however high its rate.
const burstGap = 5 * time.Millisecond

// newLazy votes at an honest node's rate, but never on anything recent.
func newLazy(o *options) adversary.Strategy {
	age := o.duration("age", 5*time.Second, 0)
	return &stream{
		age: age, story: fmt.Sprintf("which reference only blocks at least %v old", age),
		pace: func(w *world) float64 { return w.Rate * w.share(w.weight(w.own)) },
	}
}

// newSpam issues a multiple of its share of the network's capacity.
func newSpam(o *options) adversary.Strategy {
	factor := o.number("factor", 10, 0, 1000)
	return &stream{
		statements: option(o, "statements", 0, 0, adversary.MaxStatements, strconv.Atoi),
		// Use parents that every node has, so that only the capacity can delay the
		// spam.
		age: 500 * time.Millisecond, story: fmt.Sprintf("%v times its share of the capacity", factor),
		pace: func(w *world) float64 { return factor * w.Capacity * w.share(w.weight(w.own)) },
	}
}

// maxRate keeps a stream within what one process can sign.
const maxRate = 50_000

func (s *stream) Start(setup adversary.Setup) ([]adversary.Kind, error) {
	s.world = newWorld(setup)
	if s.statements > 0 && s.Confirmation != adversary.Certified {
		return nil, errors.New("only one rule has statements; set protocol.confirmation to certified, or remove the option statements")
	}
	if s.rate = s.pace(&s.world); s.rate > maxRate {
		return nil, fmt.Errorf("it would issue %.0f blocks/s, and the limit is %d; lower protocol.capacity, protocol.rate or the factor", s.rate, maxRate)
	}
	return []adversary.Kind{adversary.Issued}, nil
}

func (s *stream) Step(now time.Duration, events []adversary.Event) (m adversary.Move, _ error) {
	if !s.told {
		s.told, m.Notes = true, []string{fmt.Sprintf("issues %.4g blocks/s, %s", s.rate, s.story)}
	}
	for s.young = append(s.young, events...); len(s.young) > 0 && now-s.young[0].Time >= s.age; s.young = s.young[1:] {
		s.parent = []string{s.young[0].Block}
	}
	for _, e := range events {
		s.latest = cmp.Or(e.Transaction, s.latest)
	}
	due := int(now.Seconds() * s.rate)
	// After a stall, issue at most one second's worth of missed blocks.
	for s.issued = max(s.issued, due-int(s.rate)-1); s.issued < due; s.issued++ {
		m.Blocks = append(m.Blocks, adversary.Block{Issuer: s.own[s.issued%len(s.own)], BlockRefs: s.parent, Statements: s.flood()})
	}
	m.Wake = max(seconds(float64(s.issued+1)/s.rate), now+burstGap)
	return m, nil
}

// flood draws a block's statements. Nearly every one names a new round, and some cite another.
func (s *stream) flood() (statements []adversary.Statement) {
	for s.latest != "" && len(statements) < s.statements {
		st := adversary.Statement{Kind: adversary.Back, Transaction: s.latest, Round: 1 + s.rand.Uint64N(tangle.MaxRound)}
		switch s.rand.IntN(3) {
		case 0:
			st.Kind = adversary.Lock
		case 1:
			st.Cites = s.rand.Uint64N(st.Round)
		}
		statements = append(statements, st)
	}
	return statements
}

// equivocate signs two blocks under each sequence number. They carry rival
// spends, and each goes to one half of the nodes.
type equivocate struct {
	world
	next, every time.Duration
	round       int
}

func newEquivocate(o *options) adversary.Strategy {
	return &equivocate{next: o.start(), every: o.duration("every", 2*time.Second, 10*time.Millisecond)}
}

func (q *equivocate) Start(s adversary.Setup) ([]adversary.Kind, error) {
	q.world = newWorld(s)
	return nil, nil
}

func (q *equivocate) Step(now time.Duration, _ []adversary.Event) (m adversary.Move, _ error) {
	if q.over(now) || q.round == q.Outputs {
		return m, nil
	}
	if now >= q.next {
		if q.round == 0 {
			m.Notes = []string{fmt.Sprintf("signs two blocks with rival spends under one sequence number, every %v", q.every)}
		}
		m.Blocks = q.twins()
		q.next, q.round = now+q.every, q.round+1
	}
	m.Wake = q.next
	return m, nil
}

func (q *equivocate) twins() (blocks []adversary.Block) {
	nodes := q.rand.Perm(q.Honest)
	// A lone node is in both halves.
	for i, half := range [2][]int{nodes[:max(1, q.Honest/2)], nodes[q.Honest/2:]} {
		spend := adversary.Spend{Name: fmt.Sprintf("%c%d", "xy"[i], q.round+1), Output: q.round}
		for _, node := range q.own {
			blocks = append(blocks, adversary.Block{Issuer: node, Seq: uint64(q.round + 1), Spend: spend, To: slices.Clone(half)})
		}
	}
	return q.endorse(blocks, 0)
}
