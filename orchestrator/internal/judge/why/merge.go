package why

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

func (h Hold) sameCause(other Hold) bool {
	return h.Cause == other.Cause && h.Adversary == other.Adversary && slices.Equal(h.Steps, other.Steps)
}

// holdKey tells holds apart. Those with the same key are merged.
type holdKey struct {
	cause                                  Cause
	partition                              int
	adversary, earlier, ofParent, mattered bool
	delay, jitter, loss                    float64
	bandwidth                              int64
}

type mergedHold struct {
	Hold
	links map[string]map[string]bool
}

// holdSet merges holds that have the same cause.
type holdSet map[holdKey]*mergedHold

func (set holdSet) add(holds ...Hold) {
	for _, h := range holds {
		key := holdKey{h.Cause, 0, h.Adversary, h.Earlier, h.OfParent, h.Mattered, h.Delay, h.Jitter, h.Loss, h.Bandwidth}
		if h.Cause == Partition && len(h.Steps) > 0 {
			key.partition = h.Steps[0]
		} else if h.Adversary || h.Cause == InFlight {
			key.delay, key.jitter = 0, 0 // each link may have its own
		}
		m := set[key]
		if m == nil {
			m = &mergedHold{h, map[string]map[string]bool{}}
			m.Steps, m.Hosts, set[key] = nil, nil, m
		}
		m.merge(h)
	}
}

func (m *mergedHold) merge(h Hold) {
	m.Steps, m.Hosts = appendNew(m.Steps, h.Steps...), appendNew(m.Hosts, h.Hosts...)
	m.DelaysDiffer = m.DelaysDiffer || h.DelaysDiffer || m.Delay != h.Delay || m.Jitter != h.Jitter
	m.Delay, m.Jitter = max(m.Delay, h.Delay), max(m.Jitter, h.Jitter)
	if h.Since != nil && (m.Since == nil || *h.Since < *m.Since) {
		m.Since = h.Since
	}
	if h.Until == nil || m.Until != nil && *h.Until > *m.Until {
		m.Until = h.Until
	}
	for _, links := range h.Links {
		for _, from := range links.From {
			if m.links[from] == nil {
				m.links[from] = map[string]bool{}
			}
			for _, to := range links.To {
				m.links[from][to] = true
			}
		}
	}
}

func appendNew[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

// list returns the holds with those that mattered first, and among those the faults.
func (set holdSet) list() []Hold {
	holds := []Hold{}
	for _, m := range set {
		h := m.Hold
		h.Links, h.Hosts = bundle(m.links), sortedNames(h.Hosts)
		slices.Sort(h.Steps)
		holds = append(holds, h)
	}
	first := func(a, b bool) int {
		if a == b {
			return 0
		} else if a {
			return -1
		}
		return 1
	}
	slices.SortFunc(holds, func(a, b Hold) int {
		return cmp.Or(first(a.Mattered, b.Mattered), first(a.Cause.fault(), b.Cause.fault()), first(b.OfParent, a.OfParent), first(b.Earlier, a.Earlier),
			slices.Compare(a.Steps, b.Steps), cmp.Compare(a.Cause, b.Cause), first(a.Adversary, b.Adversary),
			cmp.Compare(a.Delay, b.Delay), cmp.Compare(a.Jitter, b.Jitter), cmp.Compare(a.Loss, b.Loss), cmp.Compare(a.Bandwidth, b.Bandwidth))
	})
	return holds
}

// bundle puts the hosts that have links to the same hosts together, so that a partition's
// thousands of links take a line or two.
func bundle(links map[string]map[string]bool) (bundles []Links) {
	places := map[string]int{}
	for _, from := range slices.SortedFunc(maps.Keys(links), compareNames) {
		to := slices.SortedFunc(maps.Keys(links[from]), compareNames)
		key := strings.Join(to, " ")
		if _, known := places[key]; !known {
			places[key], bundles = len(bundles), append(bundles, Links{To: to})
		}
		bundles[places[key]].From = append(bundles[places[key]].From, from)
	}
	return bundles
}

// mattered returns the holds that did.
func mattered(holds []Hold) []Hold {
	return slices.DeleteFunc(slices.Clone(holds), func(h Hold) bool { return !h.Mattered })
}

// summarise merges the holds that mattered, and names each cause once: where it held the
// blocks themselves, if it did. Beside a fault, ordinary waits off the frontier are left out.
func summarise(holds []Hold) []Hold {
	set := holdSet{}
	set.add(mattered(holds)...)
	summary := []Hold{}
	for _, h := range set.list() {
		covers := func(first Hold) bool {
			return h.sameCause(first) || first.Cause.fault() && !h.Cause.fault()
		}
		if !h.Earlier && !h.OfParent || !slices.ContainsFunc(summary, covers) {
			summary = append(summary, h)
		}
	}
	return summary
}
