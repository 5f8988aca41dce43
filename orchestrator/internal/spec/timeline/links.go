package timeline

import (
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
)

// LinkChange is what a Link step does. A nil field leaves that part alone.
type LinkChange struct {
	link.Link
	// Both changes the opposite direction too.
	Both          bool
	Delay, Jitter *time.Duration
	Loss          *float64
	Bandwidth     *int64
	// Cut also ends a flap.
	Cut *bool
	// Flap cuts and opens the link in turn, each for this long. Zero ends a flap.
	Flap *time.Duration
}

// Apply returns a condition after the change, apart from Flap.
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

func (l *links) change(c LinkChange, at time.Duration) (changes []link.Change) {
	l.changed = true
	i, exists := l.index[c.Link]
	if !exists {
		return nil
	}
	directions := []int{i}
	if c.Both {
		directions = append(directions, l.index[Reverse(c.Link)])
	}
	for _, i := range directions {
		stepped := &l.stepped[i].Condition
		if (c.Cut != nil || c.Flap != nil) && l.flaps.stop(i) {
			stepped.Cut = false
		}
		*stepped = c.Apply(*stepped)
		if c.Flap != nil && *c.Flap > 0 {
			stepped.Cut = true
			l.flaps.start(i, at, *c.Flap)
		}
	}
	slices.Sort(directions)
	for _, i := range directions {
		changes = l.refresh(changes, i)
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
