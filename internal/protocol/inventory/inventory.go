// Package inventory summarises a node's journal as ranges of sequence numbers, so
// that two nodes can find out which blocks one of them is missing.
package inventory

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"sort"

	"github.com/tanglenet/tanglenet/internal/protocol/codec"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

const (
	// markerGap is the number of journal positions between the newest markers.
	markerGap = 1024
	// MaxRuns bounds the memory that gaps in one issuer's numbers can take. Beyond it
	// the lowest run is forgotten, and peers may send its blocks again.
	MaxRuns = 256
)

// Inventory knows which sequence numbers the journal holds, and roughly where.
type Inventory struct {
	// runs holds each issuer's sequence numbers, in ascending order.
	runs [][]run
	// markers thin out with age, so that even a long journal has few.
	markers []marker
	// equivocated marks the issuers that have used one number for two blocks.
	equivocated []bool
}

// run is a range of consecutive sequence numbers.
type run struct{ first, last uint64 }

// marker holds each issuer's highest sequence number before a journal position.
type marker struct {
	position int
	highest  []uint64
}

// New returns an empty inventory for a network with the given number of nodes.
func New(nodes int) Inventory {
	return Inventory{runs: make([][]run, nodes), equivocated: make([]bool, nodes)}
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

// Equivocated reports whether the issuer has used one number for two blocks.
func (v *Inventory) Equivocated(issuer int) bool { return v.equivocated[issuer] }

// Holds reports whether the inventory has the block's sequence number.
func (v *Inventory) Holds(b *tangle.Block) bool {
	_, found := locate(v.runs[b.Issuer], b.Seq)
	return found
}

// Highest returns the issuer's highest sequence number, or 0.
func (v *Inventory) Highest(issuer int) uint64 {
	if runs := v.runs[issuer]; len(runs) > 0 {
		return runs[len(runs)-1].last
	}
	return 0
}

// Add records the block that brought the journal to the given length, and reports
// whether its sequence number was new.
func (v *Inventory) Add(b *tangle.Block, length int) bool {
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
		v.runs[b.Issuer] = runs[max(0, len(runs)-MaxRuns):]
	}
	if length%markerGap == 0 {
		v.addMarker(length)
	}
	return !found
}

func (v *Inventory) addMarker(position int) {
	m := marker{position, make([]uint64, len(v.runs))}
	for issuer := range v.runs {
		m.highest[issuer] = v.Highest(issuer)
	}
	// A marker is kept for four times the largest power of two that divides its position.
	v.markers = slices.DeleteFunc(append(v.markers, m), func(old marker) bool {
		return position-old.position >= 4*(old.position&-old.position)
	})
}

// Spans lists the inventory for a peer. If the list would not fit in a message, only
// the longest runs are listed, and the peer sends some blocks again.
func (v *Inventory) Spans() []message.Span { return v.SpansExcept(nil) }

// SpansExcept is Spans without some numbers, so that a peer sends its blocks with those.
func (v *Inventory) SpansExcept(omitted []message.Span) []message.Span {
	var spans []message.Span
	gaps := FromSpans(len(v.runs), omitted)
	for issuer, runs := range v.runs {
		for _, r := range runs {
			i, _ := locate(gaps.runs[issuer], r.first)
			for _, gap := range gaps.runs[issuer][i:] {
				if gap.first > r.last {
					break
				}
				if gap.first > r.first {
					spans = append(spans, message.Span{Issuer: issuer, First: r.first, Last: gap.first - 1})
				}
				r.first = gap.last + 1
			}
			if r.first <= r.last {
				spans = append(spans, message.Span{Issuer: issuer, First: r.first, Last: r.last})
			}
		}
	}
	if len(spans) > message.MaxSpans {
		slices.SortStableFunc(spans, func(a, b message.Span) int { return cmp.Compare(b.Last-b.First, a.Last-a.First) })
		spans = spans[:message.MaxSpans]
	}
	return spans
}

// FromSpans reads a peer's spans, whatever their order or overlap.
func FromSpans(nodes int, spans []message.Span) Inventory {
	v := New(nodes)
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

// FirstMissing returns a journal position before which the other inventory has every
// block, or false if it is missing none at all.
func (v *Inventory) FirstMissing(other *Inventory) (position int, missing bool) {
	usable := len(v.markers)
	for issuer, runs := range v.runs {
		seq := firstOutside(runs, other.runs[issuer])
		missing = missing || seq != math.MaxUint64
		for usable > 0 && v.markers[usable-1].highest[issuer] >= seq {
			usable--
		}
	}
	if usable > 0 {
		position = v.markers[usable-1].position
	}
	return position, missing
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

// Append appends the inventory as a checkpoint stores it, which leaves out who equivocated.
func (v *Inventory) Append(b []byte) []byte {
	number := binary.BigEndian.AppendUint64
	for _, runs := range v.runs {
		b = binary.BigEndian.AppendUint32(b, uint32(len(runs)))
		for _, r := range runs {
			b = number(number(b, r.first), r.last)
		}
	}
	b = binary.BigEndian.AppendUint32(b, uint32(len(v.markers)))
	for _, m := range v.markers {
		b = number(b, uint64(m.position))
		for _, seq := range m.highest {
			b = number(b, seq)
		}
	}
	return b
}

// Read fills an empty inventory with what Append wrote. Errors are left in r.
func (v *Inventory) Read(r *codec.Reader) {
	for issuer := range v.runs {
		for range r.Count(int(r.Uint32()), r.Len()/16, "runs") {
			v.runs[issuer] = append(v.runs[issuer], run{r.Uint64(), r.Uint64()})
		}
	}
	for range r.Count(int(r.Uint32()), r.Len()/(8*len(v.runs)), "markers") {
		m := marker{int(r.Uint64()), make([]uint64, len(v.runs))}
		for issuer := range m.highest {
			m.highest[issuer] = r.Uint64()
		}
		v.markers = append(v.markers, m)
	}
}
