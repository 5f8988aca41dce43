package inventory

import (
	"math/rand/v2"
	"testing"

	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

func TestSpansExceptLeavesOutExactlyTheGivenNumbers(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	draw := func() (spans []message.Span) {
		for range r.IntN(8) {
			first := 1 + r.Uint64N(30)
			spans = append(spans, message.Span{Issuer: r.IntN(2), First: first, Last: first + r.Uint64N(10)})
		}
		return spans
	}
	for range 300 {
		omitted := draw()
		all, gaps := FromSpans(2, draw()), FromSpans(2, omitted)
		rest := FromSpans(2, all.SpansExcept(omitted))
		for i := range 84 {
			b := &tangle.Block{Content: tangle.Content{Issuer: i % 2, Seq: uint64(i / 2)}}
			if rest.Holds(b) != (all.Holds(b) && !gaps.Holds(b)) {
				t.Fatalf("%v without %v is %v", all.Spans(), omitted, rest.Spans())
			}
		}
	}
}
