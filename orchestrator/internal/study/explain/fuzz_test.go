package explain

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// FuzzTangle checks that a tangle is either refused or gives the same state twice,
// and that each Approval Weight in that state is the weight of the supporters.
func FuzzTangle(f *testing.F) {
	example, err := os.ReadFile("../../../../examples/paper-tangle.yaml")
	require.NoError(f, err)
	f.Add(example)
	f.Add([]byte(`{"nodes": {"a": 1}, "transactions": {"x": ["genesis.0"]}, "blocks": [{"id": "b", "issuer": "a", "seq": 2, "tx": "x", "block_refs": ["genesis"]}]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		tangle, err := Parse(data)
		if err != nil {
			return
		}
		state, err := tangle.Evaluate()
		if err != nil {
			return
		}
		again, err := tangle.Evaluate()
		require.NoError(t, err)
		require.Equal(t, drawn(t, state), drawn(t, again))
		for name, supporters := range state.Supporters {
			var weight uint64
			for _, node := range supporters {
				weight += uint64(tangle.Nodes[node])
			}
			require.Equal(t, weight, state.ApprovalWeight[name], name)
		}
	})
}

func drawn(t *testing.T, state *State) string {
	var out strings.Builder
	require.NoError(t, state.WriteText(&out))
	require.NoError(t, state.WriteDOT(&out))
	return out.String()
}
