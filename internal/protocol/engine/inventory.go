package engine

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

const (
	// milestoneGap is the number of positions between the newest milestones.
	milestoneGap = 1024
	// maxRuns bounds what one issuer's gaps cost. Beyond it the lowest run is
	// forgotten, and peers may send its blocks again.
	maxRuns = 256
)

// inventory knows which sequence numbers the journal holds, and roughly where.
type inventory struct {
	// runs holds each issuer's sequence numbers, in ascending order.
	runs [][]run
	// milestones thin out with age, so that there are few however long the journal.
	milestones []milestone
	// equivocated marks the issuers whose numbers do not identify their blocks.
	equivocated []bool
}

type run struct{ first, last uint64 }

// milestone holds each issuer's highest sequence number before a position.
type milestone struct {
	position int
	highest  []uint64
}

func newInventory(nodes int) inventory {
	return inventory{runs: make([][]run, nodes), equivocated: make([]bool, nodes)}
}

// locate returns the index of the first run that ends at or after seq, and
// whether it holds seq.
func locate(runs []run, seq uint64) (int, bool) {
	if n := len(runs); n == 0 || runs[n-1].last < seq {
		return n, false
	}
	i := sort.Search(len(runs), func(i int) bool { return runs[i].last >= seq })
	return i, runs[i].first <= seq
}

func (v *inventory) holds(b *tangle.Block) bool {
	_, found := locate(v.runs[b.Issuer], b.Seq)
	return found
}

func (v *inventory) highest(issuer int) uint64 {
	if runs := v.runs[issuer]; len(runs) > 0 {
		return runs[len(runs)-1].last
	}
	return 0
}

// add notes the block that brought the journal to the given length, and reports
// whether its sequence number was new.
func (v *inventory) add(b *tangle.Block, length int) bool {
	runs := v.runs[b.Issuer]
	i, found := locate(runs, b.Seq)
	extends, precedes := i > 0 && runs[i-1].last+1 == b.Seq, i < len(runs) && runs[i].first == b.Seq+1
	switch {
	case found:
		v.equivocated[b.Issuer] = true
	case extends && precedes:
		runs[i-1].last = runs[i].last
		v.runs[b.Issuer] = slices.Delete(runs, i, i+1)
	case extends:
		runs[i-1].last = b.Seq
	case precedes:
		runs[i].first = b.Seq
	default:
		runs = slices.Insert(runs, i, run{b.Seq, b.Seq})
		v.runs[b.Issuer] = runs[max(0, len(runs)-maxRuns):]
	}
	if length%milestoneGap == 0 {
		v.addMilestone(length)
	}
	return !found
}

func (v *inventory) addMilestone(position int) {
	m := milestone{position, make([]uint64, len(v.runs))}
	for issuer := range v.runs {
		m.highest[issuer] = v.highest(issuer)
	}
	// One lives four times as long as the largest power of two that divides it.
	v.milestones = slices.DeleteFunc(append(v.milestones, m), func(old milestone) bool {
		return position-old.position >= 4*(old.position&-old.position)
	})
}

// spans lists the inventory for a peer. If it is too long, it keeps the longest
// runs, and the peer sends some blocks again.
func (v *inventory) spans() []message.Span {
	var spans []message.Span
	for issuer, runs := range v.runs {
		for _, r := range runs {
			spans = append(spans, message.Span{Issuer: issuer, First: r.first, Last: r.last})
		}
	}
	if len(spans) > message.MaxSpans {
		slices.SortStableFunc(spans, func(a, b message.Span) int { return cmp.Compare(b.Last-b.First, a.Last-a.First) })
		spans = spans[:message.MaxSpans]
	}
	return spans
}

// inventoryOf reads a peer's spans, whatever their order or overlap.
func inventoryOf(nodes int, spans []message.Span) inventory {
	v := newInventory(nodes)
	for _, s := range slices.SortedFunc(slices.Values(spans), func(a, b message.Span) int { return cmp.Compare(a.First, b.First) }) {
		if s.Issuer < 0 || s.Issuer >= nodes || s.First > s.Last || s.Last > tangle.MaxSeq {
			continue
		}
		if runs := v.runs[s.Issuer]; len(runs) > 0 && s.First <= runs[len(runs)-1].last+1 {
			runs[len(runs)-1].last = max(runs[len(runs)-1].last, s.Last)
		} else {
			v.runs[s.Issuer] = append(runs, run{s.First, s.Last})
		}
	}
	return v
}

// firstLacking returns a position before which the other inventory lacks nothing,
// or false if it lacks nothing at all.
func (v *inventory) firstLacking(other *inventory) (position int, lacks bool) {
	usable := len(v.milestones)
	for issuer, runs := range v.runs {
		seq := firstOutside(runs, other.runs[issuer])
		lacks = lacks || seq != math.MaxUint64
		for usable > 0 && v.milestones[usable-1].highest[issuer] >= seq {
			usable--
		}
	}
	if usable > 0 {
		position = v.milestones[usable-1].position
	}
	return position, lacks
}

func firstOutside(runs, other []run) uint64 {
	for _, r := range runs {
		i, found := locate(other, r.first)
		if !found {
			return r.first
		}
		if other[i].last < r.last {
			return other[i].last + 1
		}
	}
	return math.MaxUint64
}
