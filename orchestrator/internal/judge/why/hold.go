package why

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// Hold is one cause that kept blocks from going further, and the places where it did.
type Hold struct {
	Cause Cause `json:"cause"`
	// Steps holds the indexes in the result's timeline of the steps that brought the cause
	// about. Adversary is set if a move of the adversary did.
	Steps     []int `json:"steps,omitempty"`
	Adversary bool  `json:"adversary,omitempty"`
	// Since is when the cause began. It is nil for what no step, move or crash brought
	// about. Until is set if the cause had ended, and the blocks had yet to make up for it.
	Since *float64 `json:"since_s,omitempty"`
	Until *float64 `json:"until_s,omitempty"`
	// These are the links' setting, where it is the Cause.
	Delay     float64 `json:"delay_s,omitempty"`
	Jitter    float64 `json:"jitter_s,omitempty"`
	Loss      float64 `json:"loss,omitempty"`
	Bandwidth int64   `json:"bandwidth,omitempty"`
	// DelaysDiffer says that some of the links had less than Delay and Jitter.
	DelaysDiffer bool `json:"delays_differ,omitempty"`
	// Links holds the links that the blocks had not crossed, and Hosts the hosts that were
	// down or paused, that withheld them, or at which they waited.
	Links []Links  `json:"links,omitempty"`
	Hosts []string `json:"hosts,omitempty"`
	// Earlier says that the blocks had got past this hold by then, but late.
	Earlier bool `json:"earlier,omitempty"`
	// OfParent says that it held up a block that they were waiting for.
	OfParent bool `json:"of_parent,omitempty"`
	// Mattered is false if the blocks would have come too late this way even over ordinary
	// links, and something else explains why they had not come.
	Mattered bool `json:"mattered"`
}

// Links stands for the link from each of From to each of To.
type Links struct {
	From []string `json:"from"`
	To   []string `json:"to"`
}

// Cause says what held a block up.
type Cause string

// The causes.
const (
	Partition Cause = "partition"
	Cut       Cause = "cut"
	// Delay, Throttle and Loss are conditions that a step or the adversary made worse.
	Delay    Cause = "delay"
	Throttle Cause = "throttle"
	Loss     Cause = "loss"
	// Down and Paused are the state of a host at either end of a link.
	Down   Cause = "down"
	Paused Cause = "paused"
	// Wiped says that every host that had the block has lost its store since.
	Wiped Cause = "wiped"
	// Withheld says that a host of the adversary had the block and did not send it.
	Withheld Cause = "withheld"
	// Parent and Scheduler say that the block had reached a host, and waited there.
	Parent    Cause = "parent"
	Scheduler Cause = "scheduler"
	// Dropped says that a host had received it and not kept it.
	Dropped Cause = "dropped"
	// Behind says that it reached the node at that very moment, behind the deciding block.
	Behind Cause = "behind"
	// CatchUp says that a host had fetched the block in a batch. It does not forward such
	// blocks, so its neighbours have to fetch them too.
	CatchUp Cause = "catch_up"
	// Disconnected says that the hosts had no connection, with no fault in force.
	Disconnected Cause = "disconnected"
	// InFlight says that the delay with which the scenario began the link had not yet passed.
	InFlight Cause = "in_flight"
	// Unknown says that the block was overdue, and that the records show no reason.
	Unknown Cause = "unknown"
)

// fault reports whether the cause is something that was done to the network, as opposed
// to the protocol's ordinary working.
func (c Cause) fault() bool {
	return slices.Contains([]Cause{Partition, Cut, Delay, Throttle, Loss, Down, Paused, Wiped, Withheld}, c)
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
