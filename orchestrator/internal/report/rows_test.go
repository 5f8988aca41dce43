package report

import (
	"bytes"
	"math"
	"testing"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/fuzztest"
)

// FuzzConfirmations checks that no table yields a sample that a histogram cannot hold.
func FuzzConfirmations(f *testing.F) {
	f.Add([]byte("node,kind,id,issued_s,confirmed_s\nn1,block,ab,0.500000,0.750000\n"))
	f.Add([]byte("\ufeffKind;confirmed_s;issued_s\r\n\"transaction\";1,5;1e-3\r\n;;\r\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		fuzztest.Bounded(t, 1<<20+500*len(data), func() {
			// An error is fine.
			_ = readRows(t.Context(), bytes.NewReader(data), func(kind result.Kind, issued, confirmed float64) {
				require.True(t, (kind == result.Block || kind == result.Transaction) && math.Abs(confirmed-issued) <= 2*MaxSeconds)
			})
		})
	})
}
