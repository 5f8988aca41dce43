package attack

import (
	"math/big"
	"slices"
	"strconv"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// controlLoad is the transfers per second of an attack on liveness. They must confirm,
// which shows that the nodes can talk.
const controlLoad = 1

func nodeName(node int) string { return "n" + strconv.Itoa(node+1) }

// Network returns the scenario of an attack's hosts, with an empty timeline.
func (s *Space) Network(a *Attack) *scenario.Scenario {
	out := *s.Base
	if a.Byzantine() {
		out.Adversary = &scenario.Adversary{Strategy: scenario.Scripted, Weight: a.Weight, Nodes: 1}
	}
	if a.Twins {
		out.Adversary.Strategy = scenario.Twins
	}
	return &out
}

// LastPhase returns when an attack's last phase begins.
func (s *Space) LastPhase(a *Attack) (at time.Duration) {
	for i := range len(a.Phases) - 1 {
		at += s.Length(a, i)
	}
	return at
}

// Scenario writes a confined attack as a scenario that expects it to succeed.
func (s *Space) Scenario(a *Attack) *scenario.Scenario {
	w := writer{Space: s, attack: a, out: s.Network(a)}
	w.out.Duration = s.LastPhase(a) + s.Length(a, len(a.Phases)-1)
	w.out.Grace = s.grace()
	w.out.Expect = scenario.Expect{Safety: scenario.Broken, Liveness: scenario.Any}
	if s.Hold > 0 {
		w.out.Load.TPS = controlLoad
		w.out.Expect = scenario.Expect{Safety: scenario.Holds, Liveness: scenario.Broken}
	}
	barriers, before := s.Barriers(a), &Phase{Group: make([]uint8, s.Nodes+2)}
	for i := range a.Phases {
		p, first := &a.Phases[i], len(w.out.Timeline)
		w.holding = s.Hold > 0 && i == len(a.Phases)-1
		w.links(before, p, barriers[i])
		w.crashes(before, p)
		if i == 0 {
			w.spend()
		}
		w.votes(p)
		if before = p; i < len(a.Phases)-1 {
			w.at += s.Length(a, i)
		} else if a.Waits && i > 0 {
			awaitConfirmation(w.out.Timeline[first:])
		}
	}
	w.turns()
	return w.out
}

func awaitConfirmation(steps []scenario.Step) {
	for i := range steps {
		if steps[i].Then = i > 0; i == 0 {
			steps[i].When = &scenario.Condition{Confirms: scenario.AnySpend}
		}
	}
}

// writer appends an attack's steps to a scenario.
type writer struct {
	*Space
	attack *Attack
	out    *scenario.Scenario
	at     time.Duration
	// partitioned says that a partition is in force, and delayed that groups have been
	// delayed since the last heal.
	partitioned, delayed bool
	// holding says that the phase is the one in which a conflict is to stay open.
	holding bool
}

func (w *writer) add(step scenario.Step) {
	step.At += w.at
	w.out.Timeline = append(w.out.Timeline, step)
}

// groups returns a phase's groups that have a running host. Twins are left out unless the
// attack has them.
func (w *writer) groups(p *Phase) [][]int {
	groups := p.Groups()
	for i := range groups {
		groups[i] = slices.DeleteFunc(groups[i], func(host int) bool { return host >= w.Nodes && !w.attack.Twins })
	}
	return slices.DeleteFunc(groups[:Down], func(group []int) bool { return len(group) == 0 })
}

// links changes the links from one phase's conditions to the next's. A link that stays
// delayed must not be restored in between, since that delivers all that it holds.
func (w *writer) links(before, p *Phase, barrier Barrier) {
	regrouped, groups := !slices.Equal(before.Group, p.Group), w.groups(p)
	faulty := w.partitioned || w.delayed || len(before.Faults) > 0
	// lasting holds the faults that stay as they are.
	lasting := slices.DeleteFunc(slices.Clone(p.Faults), func(f Fault) bool { return !slices.ContainsFunc(before.Faults, f.equal) })
	if faulty && (w.holding || barrier != Cut && w.partitioned || barrier == Open && (w.delayed || len(lasting) == 0)) {
		w.add(scenario.Step{Heal: scenario.HealAll})
		w.partitioned, w.delayed, lasting = false, false, nil
	} else {
		for _, f := range before.Faults {
			if !slices.ContainsFunc(lasting, f.equal) {
				w.link(f, scenario.LinkChange{Reset: true})
			}
		}
		for _, group := range groups {
			if w.delayed && regrouped {
				w.link(Fault{From: group, To: group}, scenario.LinkChange{Reset: true})
			}
		}
	}
	if barrier == Cut && (regrouped || !w.partitioned) {
		w.partition(groups)
	}
	if barrier == Delayed && (regrouped || !w.delayed || len(before.Faults) > 0) {
		delay := w.MaxDelay
		if w.holding {
			delay = w.lastingDelay()
		}
		for i, group := range groups[:len(groups)-1] {
			w.impose(Fault{From: group, To: slices.Sorted(slices.Values(slices.Concat(groups[i+1:]...))), Both: true, Delay: delay})
		}
		w.delayed = true
	}
	for _, f := range p.Faults {
		if !slices.ContainsFunc(lasting, f.equal) {
			w.impose(f)
		}
	}
}

func (w *writer) partition(groups [][]int) {
	var names [][]string
	for _, group := range groups {
		if w.attack.Byzantine() && !w.attack.Twins {
			group = append(slices.Clone(group), w.Nodes) // it reaches every group, and relays nothing
		}
		names = append(names, w.out.Ranges(group))
	}
	w.add(scenario.Step{Partition: names})
	w.partitioned = true
}

func (w *writer) impose(f Fault) {
	if f.Delay == 0 {
		w.link(f, scenario.LinkChange{Cut: new(true)})
		return
	}
	for _, part := range w.slowedBy(f) {
		w.link(part, scenario.LinkChange{Delay: new(f.Delay)})
	}
}

// link adds a step on a fault's links, if there are any. A step on two nodes that are
// not neighbours would add an edge to the graph.
func (w *writer) link(f Fault, change scenario.LinkChange) {
	linked := func(from, to int) bool {
		if max(from, to) >= w.Nodes {
			return min(from, to) < w.Nodes
		}
		return slices.Contains(w.Neighbours[from], to)
	}
	for _, from := range f.From {
		if slices.ContainsFunc(f.To, func(to int) bool { return linked(from, to) }) {
			change.From, change.To, change.Both = w.out.Ranges(f.From), w.out.Ranges(f.To), f.Both
			w.add(scenario.Step{Link: &change})
			return
		}
	}
}

func (w *writer) crashes(before, p *Phase) {
	var kill, restart []int
	for node := range w.Nodes {
		if was, is := before.Group[node] == Down, p.Group[node] == Down; is && !was {
			kill = append(kill, node)
		} else if was && !is {
			restart = append(restart, node)
		}
	}
	if len(kill) > 0 {
		w.add(scenario.Step{Kill: w.out.Ranges(kill)})
	}
	if len(restart) > 0 {
		w.add(scenario.Step{Restart: w.out.Ranges(restart)})
	}
}

func (w *writer) spend() {
	a := w.attack
	step := scenario.Step{DoubleSpend: []string{nodeName(a.Spenders[0]), nodeName(a.Spenders[1])}}
	if copies := min(a.Copies, int(w.Length(a, 0)/scenario.MinPeriod)); copies > 1 {
		step.Repeat, step.Every = copies, scenario.MinPeriod
	}
	w.add(step)
}

// votes shows A before B, so that a node which gets both counts B.
func (w *writer) votes(p *Phase) {
	for _, spend := range []Spend{A, B, Fresh, Trailing} {
		var written []Stance
		for group, stance := range p.Stances {
			if p.Shown[group] == spend && !slices.Contains(written, stance) {
				written = append(written, stance)
				w.show(p, spend, stance)
			}
		}
	}
}

// show sends one vote to all the groups that are to get it.
func (w *writer) show(p *Phase, spend Spend, stance Stance) {
	to := slices.DeleteFunc(w.all(), func(node int) bool {
		group := p.Group[node]
		return group == Down || p.Shown[group] != spend || p.Stances[group] != stance
	})
	step := scenario.Step{Vote: w.vote(spend, to)}
	step.Vote.Back, step.Vote.Lock = roundNames[stance.back], roundNames[stance.lock]
	if w.holding {
		step.Every = w.every()
		step.Repeat = int(w.left()/step.Every) + 1
	}
	if len(to) > 0 {
		w.add(step)
	}
}

func (w *writer) vote(spend Spend, to []int) *scenario.Vote {
	vote := &scenario.Vote{For: scenario.NewSpend}
	if spend == Trailing {
		vote.For = scenario.Trailing
	} else if spend != Fresh {
		vote.For = scenario.NthSpend(int(spend - A))
	}
	if len(to) > 0 && len(to) < w.Nodes {
		vote.To = w.out.Ranges(to)
	}
	return vote
}

// maxPlays bounds the plays of each of a phase's votes, of all turns on the beat, and of
// all other turns. Together they stay within what a timeline may repeat.
const maxPlays = 3000

// left is the time until the grace time is over.
func (w *writer) left() time.Duration { return w.out.Duration + w.out.Grace - w.at }

func (w *writer) every() time.Duration {
	return max(w.attack.Every, Round(w.left()/maxPlays), scenario.MinPeriod)
}

// turns repeats the adversary's turns until the grace time is over.
func (w *writer) turns() {
	turns := w.attack.Turns
	beats := slices.DeleteFunc(slices.Clone(turns), func(t Turn) bool { return t.On != Beat })
	left, every := w.left(), w.every()
	cycle := every * time.Duration(len(beats))
	for i, turn := range beats {
		if first := every * time.Duration(i); w.at+first <= w.out.Duration {
			w.add(scenario.Step{At: first, Repeat: int((left-first)/cycle) + 1, Every: cycle, Vote: w.vote(turn.Spend, turn.To)})
		}
	}
	for _, turn := range turns {
		when := &scenario.Condition{Spend: scenario.Leading}
		if turn.On == Support {
			when = &scenario.Condition{Spend: scenario.Latest, Support: new(Share(turn.Percent, 100))}
		}
		if turn.On != Beat {
			w.add(scenario.Step{When: when, Repeat: maxPlays / (len(turns) - len(beats)), Vote: w.vote(turn.Spend, turn.To)})
		}
	}
}

// Share returns a fraction in lowest terms, as a scenario's file would give it.
func Share(parts, of int) scenario.Fraction {
	share := big.NewRat(int64(parts), int64(of))
	return scenario.Fraction{Num: share.Num().Uint64(), Den: share.Denom().Uint64()}
}
