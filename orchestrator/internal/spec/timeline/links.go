package timeline

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
)

// LinkChange is what a Link step does. A nil field leaves that part alone.
type LinkChange struct {
	// The change applies to every link From one of these hosts To one of those.
	From, To []int
	// Both changes the opposite direction too.
	Both bool
	// Reset returns the links to their baseline first, and ends their flaps.
	Reset         bool
	Delay, Jitter *time.Duration
	Loss          *float64
	Bandwidth     *int64
	// Cut also ends a flap.
	Cut *bool
	// Flap cuts and opens the link in turn, each for this long. Zero ends a flap.
	Flap *time.Duration
}

// Apply returns a condition after the change, apart from Flap and Reset.
func (c LinkChange) Apply(to link.Condition) link.Condition {
	set(&to.Delay, c.Delay)
	set(&to.Jitter, c.Jitter)
	set(&to.Loss, c.Loss)
	set(&to.Bandwidth, c.Bandwidth)
	set(&to.Cut, c.Cut)
	return to
}

func set[T any](field, value *T) {
	if value != nil {
		*field = *value
	}
}

// links keeps each source of link conditions in its own layer, so that one fault
// can end without undoing another. Its slices are in the order of the baseline.
type links struct {
	index    map[link.Link]int
	baseline []link.Change
	// stepped is the baseline with the Link steps and flaps applied.
	stepped []link.Change
	flaps   flaps
	// cuts is the partition, or nil.
	cuts func(from, to int) bool
	// adversary holds the delays and cuts that the adversary has set.
	adversary map[link.Link]link.Condition
	// current is all the layers combined.
	current []link.Change

	partitioned, changed bool
}

func newLinks(baseline []link.Change) links {
	l := links{
		baseline: baseline, stepped: slices.Clone(baseline), current: slices.Clone(baseline),
		index: make(map[link.Link]int, len(baseline)), adversary: map[link.Link]link.Condition{},
	}
	for i, c := range baseline {
		l.index[c.Link] = i
	}
	return l
}

// Links returns the conditions in force, in the order of Network.Links. The slice
// is the State's own: do not change or keep it.
func (l *links) Links() []link.Change { return l.current }

// Baseline returns Network.Links.
func (l *links) Baseline() []link.Change { return l.baseline }

// Index returns a link's position in Links, and whether the link exists.
func (l *links) Index(of link.Link) (int, bool) {
	i, exists := l.index[of]
	return i, exists
}

// Condition returns the condition in force on a link, and whether the link exists.
func (l *links) Condition(of link.Link) (link.Condition, bool) {
	i, exists := l.index[of]
	if !exists {
		return link.Condition{}, false
	}
	return l.current[i].Condition, true
}

// Partitioned reports whether the partition cuts a link.
func (l *links) Partitioned(of link.Link) bool { return l.cuts != nil && l.cuts(of.From, of.To) }

// Reverse returns the opposite direction of a link.
func Reverse(l link.Link) link.Link { return link.Link{From: l.To, To: l.From} }

// partition replaces the partition. Like heal and change, it returns the links that changed.
func (l *links) partition(n Network, groups [][]int) []link.Change {
	if l.partitioned = true; len(l.baseline) > 0 {
		l.cuts = n.Cuts(groups)
	}
	return l.refreshAll()
}

// heal ends the timeline's faults. The adversary's conditions stay until it lifts them.
func (l *links) heal() []link.Change {
	l.cuts, l.flaps, l.partitioned, l.changed = nil, flaps{}, false, false
	copy(l.stepped, l.baseline)
	return l.refreshAll()
}

// Between returns the positions in Links of the links that a change applies to, in order.
func (l *links) Between(c LinkChange) (indexes []int) {
	if len(l.baseline) == 0 {
		return nil
	}
	for _, from := range c.From {
		for _, to := range c.To {
			i, exists := l.index[link.Link{From: from, To: to}]
			if exists && c.Both {
				indexes = append(indexes, i, l.index[link.Link{From: to, To: from}])
			} else if exists {
				indexes = append(indexes, i)
			}
		}
	}
	slices.Sort(indexes)
	return slices.Compact(indexes)
}

func (l *links) change(c LinkChange, at time.Duration) (changes []link.Change) {
	l.changed = true
	indexes := l.Between(c)
	if c.Reset || c.Cut != nil || c.Flap != nil {
		for _, i := range l.flaps.stop(indexes) {
			l.stepped[i].Cut = false
		}
	}
	for _, i := range indexes {
		if c.Reset {
			l.stepped[i] = l.baseline[i]
		}
		stepped := &l.stepped[i].Condition
		*stepped = c.Apply(*stepped)
		if c.Flap != nil && *c.Flap > 0 {
			stepped.Cut = true
			l.flaps.start(i, at, *c.Flap)
		}
		changes = l.refresh(changes, i)
	}
	if c.Reset {
		l.changed = l.AnyFlapping() || !slices.Equal(l.stepped, l.baseline)
	}
	return changes
}

func (l *links) refreshAll() (changes []link.Change) {
	for i := range l.current {
		changes = l.refresh(changes, i)
	}
	return changes
}

// refresh combines the layers of one link, and appends the link to changes if its
// condition is new. A cut in any layer cuts the link.
func (l *links) refresh(changes []link.Change, i int) []link.Change {
	c := l.stepped[i]
	if set, ok := l.adversary[c.Link]; ok {
		c.Delay, c.Cut = set.Delay, c.Cut || set.Cut
	}
	c.Cut = c.Cut || l.Partitioned(c.Link)
	if c == l.current[i] {
		return changes
	}
	l.current[i] = c
	return append(changes, c)
}
