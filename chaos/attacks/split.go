package attacks

import (
	"fmt"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/adversary"
)

// split plays the attack from the proof of the paper's lemma on broken safety. Group X
// confirms x with the adversary's votes. The adversary then moves its votes to y, for
// which group Y voted, so that y is confirmed too.
type split struct {
	poll
	// patience limits each phase, since the honest nodes may never do what it waits for.
	start, patience time.Duration

	x, y  []int
	phase phase
	due   time.Duration
	// approval is the weight of y as each node sees it, or -1 before it does.
	approval []int64
	// round is the latest that an honest node has begun.
	round uint64
}

type phase int

const (
	waiting phase = iota
	partitioned
	switched
	healed
)

func newSplit(o *options) adversary.Strategy {
	return &split{start: o.start(), patience: o.duration("patience", 20*time.Second, time.Millisecond)}
}

func (s *split) Start(setup adversary.Setup) ([]adversary.Kind, error) {
	s.poll, s.due = newPoll(setup, "x", "y"), s.start
	s.approval = slices.Repeat([]int64{-1}, s.Honest)
	s.x, s.y = s.groups()
	kinds := []adversary.Kind{adversary.Opinion, adversary.Approval, adversary.Confirmed}
	if setup.Confirmation == adversary.Certified {
		kinds = append(kinds, adversary.Coin)
	}
	return kinds, nil
}

func (s *split) Step(now time.Duration, events []adversary.Event) (adversary.Move, error) {
	m := s.hear(events)
	for _, e := range events {
		if e.Kind == adversary.Coin && e.Round > s.round {
			// It helps y in every round, in case x's locks fail to hold.
			if s.round = e.Round; s.phase >= switched && !s.decided {
				m.Blocks = s.endorse(s.vote("y", nil), s.round)
			}
		}
		if e.Transaction == "y" && e.Kind == adversary.Approval {
			s.approval[e.Node] = int64(e.Weight)
		} else if e.Transaction == "y" {
			s.approval[e.Node] = max(s.approval[e.Node], 0)
		}
	}
	if s.phase < healed && (now >= s.due || s.ready()) {
		s.advance(&m)
		s.phase, s.due = s.phase+1, now+s.patience
	}
	if s.phase < healed {
		m.Wake = s.due
	}
	return m, nil
}

// ready reports whether the honest nodes have done what the current phase waits for.
func (s *split) ready() bool {
	allSee := func(nodes []int, weight uint64) bool {
		return !slices.ContainsFunc(nodes, func(node int) bool { return s.approval[node] < int64(weight) })
	}
	switch own := s.weight(s.own); s.phase {
	case partitioned:
		// Under the certified rule, Y too must confirm before it hears of X's locks.
		if s.Confirmation == adversary.Certified && s.weight(s.y)+own >= s.Quorum && len(s.confirmed["y"]) == 0 {
			return false
		}
		return len(s.confirmed["x"]) >= len(s.x) && allSee(s.y, s.weight(s.y)+own)
	case switched:
		return allSee(s.x, own)
	}
	return false
}

func (s *split) advance(m *adversary.Move) {
	x, y, own := s.weight(s.x), s.weight(s.y), s.weight(s.own)
	note := func(format string, args ...any) { m.Notes = append(m.Notes, fmt.Sprintf(format, args...)) }
	switch s.phase {
	case waiting:
		note("cuts group X (%s; %s) off from group Y (%s; %s)", s.names(s.x), s.percent(x), s.names(s.y), s.percent(y))
		note("spends one output twice, and votes with its %s for x towards X and for y towards Y", s.percent(own))
		m.Links, m.Blocks = s.cuts(), s.opening()
	case partitioned:
		note("shows X its vote for y, which leaves x with %s", s.percent(x))
		m.Blocks = s.endorse(s.vote("y", nil), 0, s.round)
	default:
		outlook := "y leads"
		if y+own <= x {
			outlook = "y does not lead, and it found no better split"
		}
		note("heals the links: x has %s and y has %s, so %s", s.percent(x), s.percent(y+own), outlook)
		m.Heal = true
	}
}

func (s *split) cuts() []adversary.Link {
	cuts := s.between(s.x)
	for i := range cuts {
		cuts[i].Cut = true
	}
	return cuts
}

// opening returns the first votes: for x towards X, and for y towards Y. Y is then sent
// the older votes for x too, because a node reports a transaction's weight only once
// it knows of a rival.
func (s *split) opening() []adversary.Block {
	forX := s.endorse(s.vote("x", s.x), 0)
	for i := range forX {
		forX[i].Name = "x by " + s.Nodes[forX[i].Issuer].Name
	}
	if len(s.y) == 0 {
		return forX
	}
	blocks := slices.Concat(forX, s.endorse(s.vote("y", s.y), 0))
	for _, again := range forX {
		again.To = s.y
		blocks = append(blocks, again)
	}
	return blocks
}
