package attack

import (
	"slices"
	"time"
)

// Barrier is what keeps a phase's groups apart.
type Barrier int

// The barriers. Open groups differ only in the votes that they are shown.
const (
	Open Barrier = iota
	Cut
	Delayed
)

// Barriers returns each phase's barrier. Partitions are used from the start, and stop for
// good when the allowance is spent, so a phase that cuts never follows one that delays.
func (s *Space) Barriers(a *Attack) (barriers [MaxPhases]Barrier) {
	left, cutting := s.MaxPartitions-a.cutFaults(), a.Cuts
	for i := range a.Phases {
		p := &a.Phases[i]
		if !p.Divided() {
			continue
		}
		if i == 0 || !slices.Equal(p.Group, a.Phases[i-1].Group) {
			left--
		}
		if cutting = cutting && left >= 0 && i < len(a.Phases)-1; cutting {
			barriers[i] = Cut
		} else if s.MaxDelay > 0 {
			barriers[i] = Delayed
		}
	}
	return barriers
}

func (a *Attack) cutFaults() (n int) {
	for i := range a.Phases {
		for _, f := range a.Phases[i].Faults {
			if f.Delay == 0 {
				n++
			}
		}
	}
	return n
}

// lastingDelay bounds the delays while a conflict is held open. Votes then cross each
// link many times, so the nodes do not merely wait for them.
func (s *Space) lastingDelay() time.Duration {
	return min(s.MaxDelay, (s.Hold / 30).Truncate(time.Millisecond))
}

// Confine removes from an attack all that the limits do not allow, or that has no effect.
func (s *Space) Confine(a *Attack) {
	a.Copies = min(max(a.Copies, 1), MaxCopies)
	a.Twins = (a.Twins || s.OnlyTwins) && a.Byzantine()
	a.Cuts = s.MaxPartitions > 0 && (a.Cuts || s.MaxDelay == 0)
	votes := a.Byzantine() && !a.Twins
	if !votes {
		a.Turns = nil
	}
	if votes {
		a.Copies = 1 // a vote is on one conflict
	}
	cuts := s.MaxPartitions
	for i := range a.Phases {
		p, last := &a.Phases[i], i == len(a.Phases)-1
		for host, g := range p.Group {
			spends := i == 0 && slices.Contains(a.Spenders[:], host)
			if last && s.Hold == 0 || g == Down && (!s.Crash || last || spends || host >= s.Nodes) {
				p.Group[host] = 0
			}
		}
		if !a.Twins {
			p.Group[s.Nodes], p.Group[s.Nodes+1] = p.Group[0], p.Group[0]
		}
		if p.renumber(); !votes {
			p.Shown = [MaxGroups]Spend{}
		}
		for group, spend := range p.Shown {
			if spend > B && (!last || s.Hold == 0) {
				p.Shown[group] = None
			}
			if p.Shown[group] == None || !s.Rounds {
				p.Stances[group] = Stance{}
			}
		}
		longest := s.MaxDelay
		if last {
			longest, cuts = s.lastingDelay(), 0
		}
		kept := p.Faults[:0]
		for _, f := range p.Faults {
			if f.Both = f.Both || !s.OneWay; f.Delay == 0 && cuts > 0 {
				kept, cuts = append(kept, f), cuts-1
			} else if f.Delay = min(f.Delay, longest); f.Delay > 0 {
				kept = append(kept, f)
			}
		}
		p.Faults = kept
	}
}
