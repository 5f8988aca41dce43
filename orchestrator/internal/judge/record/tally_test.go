package record

import (
	"slices"
	"testing"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
)

func TestTallyCarriesAndWraps(t *testing.T) {
	var tally Tally
	tally.Add(digest.ID(slices.Repeat([]byte{0xff}, digest.Size)))
	tally.Add(digest.ID{31: 3})
	if want := (Tally{digest.ID{31: 2}, 2}); tally != want {
		t.Errorf("tally = %v, want %v", tally, want)
	}
}
