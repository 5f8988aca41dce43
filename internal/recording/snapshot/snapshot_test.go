package snapshot

import (
	"fmt"
	"math"
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/fuzztest"
)

type link struct {
	value int8
	next  *link
}

type shape struct {
	numbers     [3]uint16
	low         int64
	ratio       float32
	name        string
	id          [4]byte
	ring        *link
	whole, part []uint64
	none, empty []int
	links       []link
	inside      *int8
	ofArray     []uint16
	self        *shape
	byLink      map[*link][]string
	held, boxed any
	sizeless    *struct{}
	zone        *time.Location
}

var testCodecs = Codecs{reflect.TypeFor[*time.Location](): Constant(time.UTC)}

func newShape() *shape { return &shape{held: &link{}, boxed: link{}} }

func example() *shape {
	s := &shape{
		numbers: [3]uint16{1, 2, math.MaxUint16}, low: math.MinInt64, ratio: 0.1, name: "n", id: [4]byte{1, 2, 3, 255},
		ring: &link{value: -1}, none: nil, empty: []int{}, links: make([]link, 3), sizeless: &struct{}{}, zone: time.UTC,
	}
	s.ring.next = &link{-128, s.ring}
	backing := []uint64{1, 2, 3, 4, math.MaxUint64}
	s.whole, s.part, s.inside, s.ofArray, s.self = backing[:3], backing[2:], &s.links[1].value, s.numbers[1:], s
	s.byLink, s.held, s.boxed = map[*link][]string{s.ring: {"a", "b"}}, &s.links[2], link{7, s.ring}
	return s
}

func TestValuesAndTheirSharingSurvive(t *testing.T) {
	want, got := example(), newShape()
	data, err := Encode(want, testCodecs)
	require.NoError(t, err)
	require.NoError(t, Decode(data, got, testCodecs))

	require.Same(t, got, got.self)
	require.Same(t, got.ring, got.ring.next.next)
	require.Same(t, &got.whole[2], &got.part[0])
	require.Same(t, &got.links[1].value, got.inside)
	require.Same(t, &got.numbers[1], &got.ofArray[0])
	require.Same(t, &got.links[2], got.held)
	require.Same(t, got.ring, got.boxed.(link).next)
	require.Equal(t, map[*link][]string{got.ring: {"a", "b"}}, got.byLink)
	want.byLink, got.byLink = nil, nil
	require.True(t, reflect.DeepEqual(want, got))
}

func TestALongChainNeedsNoDeepStack(t *testing.T) {
	var chain, got link
	for range 100_000 {
		chain.next = &link{1, chain.next}
	}
	data, err := Encode(&chain, nil)
	require.NoError(t, err)
	require.NoError(t, Decode(data, &got, nil))
	length := 0
	for l := got.next; l != nil; l = l.next {
		length += int(l.value)
	}
	require.Equal(t, 100_000, length)
}

func TestFieldsGoByName(t *testing.T) {
	type oldPart struct{ kept, dropped int32 }
	type before struct {
		dropped map[string]*link
		part    *oldPart
		parts   []oldPart
	}
	type newPart struct {
		added int
		index map[int]int
		call  func() int
		kept  int64
	}
	type after struct {
		parts []newPart
		part  *newPart
	}
	data, err := Encode(&before{map[string]*link{"a": {}}, &oldPart{-1, 2}, []oldPart{{3, 4}}}, nil)
	require.NoError(t, err)
	got := after{part: &newPart{added: 9, call: func() int { return 5 }}}
	require.NoError(t, Decode(data, &got, nil))
	require.Equal(t, "9 -1 5", fmt.Sprint(got.part.added, got.part.kept, got.part.call()))
	require.Equal(t, []newPart{{kept: 3, index: map[int]int{}}}, got.parts)

	var changed struct{ parts map[int]oldPart }
	require.ErrorContains(t, Decode(data, &changed, nil), "holds a []snapshot.oldPart where this program has a map")
}

func TestWhatCannotBeStoredIsAnError(t *testing.T) {
	shared := map[int]int{}
	_, err := Encode(&struct{ a, b map[int]int }{shared, shared}, nil)
	require.ErrorContains(t, err, "held in two places")
	_, err = Encode(&struct{ c chan int }{}, nil)
	require.ErrorContains(t, err, "chan int cannot be stored")
}

func FuzzDecode(f *testing.F) {
	data, err := Encode(example(), testCodecs)
	require.NoError(f, err)
	f.Add(data)
	f.Fuzz(func(t *testing.T, data []byte) {
		fuzztest.Bounded(t, 8<<20+1024*len(data), func() {
			if s := newShape(); Decode(data, s, testCodecs) == nil {
				// This walks all that was restored, and so meets any bad pointer.
				_, _ = Encode(s, testCodecs)
			}
		})
	})
}
