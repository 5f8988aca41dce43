package solidify

import (
	"iter"

	"github.com/tanglenet/tanglenet/internal/protocol/voting"
)

// All yields each waiting block with what it is missing: by issuer, and the oldest first.
func (f *Buffer) All() iter.Seq2[Arrival, []voting.Missing] {
	return func(yield func(Arrival, []voting.Missing) bool) {
		for issuer := range f.network.Nodes {
			for _, w := range f.byIssuer[issuer] {
				missing := make([]voting.Missing, len(w.needs))
				for i, n := range w.needs {
					missing[i] = n.Missing
				}
				if !yield(w.Arrival, missing) {
					return
				}
			}
		}
	}
}
