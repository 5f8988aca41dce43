package daemon

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/node/config"
)

func describeResult(r engine.Result) string {
	text, err := json.Marshal(r.Effects)
	// An empty list is the same effect whether or not it was ever allocated.
	return fmt.Sprint(strings.ReplaceAll(string(text), "[]", "null"), err, r.Block, r.Err)
}

// The replay would differ if anything changed the engine without passing step.
func TestARealNodesInputsReplayExactlyAcrossARestart(t *testing.T) {
	if testing.Short() {
		t.Skip("it waits for history to settle")
	}
	net := nodetest.New(t, 9, 1)
	peer := start(t, configure(t, net, 1))
	c := configure(t, net, 0)
	c.Seed, c.Protocol.Horizon, c.Clock.SkewFile = 7, engine.MinHorizon, filepath.Join(t.TempDir(), "skew")
	c.Peers = []config.Peer{{Name: peer.status().Node, Address: peer.GossipAddr()}}

	type run struct {
		inputs  []byte
		results []string
	}
	var runs [2]run
	blocks := map[digest.ID][]byte{}
	for i := range runs {
		node, err := open(c, func(in engine.Input, result engine.Result) {
			for b := range in.Blocks() {
				blocks[b.ID()] = b.Bytes()
			}
			runs[i].inputs, runs[i].results = in.Append(runs[i].inputs), append(runs[i].results, describeResult(result))
		})
		require.NoError(t, err)
		n := launch(t, node)
		n.awaitSynced()
		require.NoError(t, os.WriteFile(c.Clock.SkewFile, fmt.Appendf(nil, "%dms", i+1), 0o600))
		require.NoError(t, n.ReadSkew(t.Context()))
		tx := net.Transfer(net.GenesisOutput(i), 0)
		_, err = n.Submit(t.Context(), tx)
		require.NoError(t, err)
		n.awaitConfirmed(tx)
		settled := n.status().Settled
		nodetest.Await(t, "history to settle", func() bool { return n.status().Settled > settled })
		require.NoError(t, n.stop())
	}
	require.NotEmpty(t, blocks)

	archive := &engine.MemoryArchive{}
	for _, r := range runs {
		e, err := engine.New(engine.Config{Network: net.Network, Key: c.Key, Protocol: c.Protocol, Seed: c.Seed, Archive: archive})
		require.NoError(t, err)
		for i, want := range r.results {
			var in engine.Input
			in, r.inputs, err = engine.DecodeInput(r.inputs, func(id digest.ID) *tangle.Block {
				b, _ := tangle.Decode(blocks[id])
				return b
			})
			require.NoError(t, err)
			result := e.Step(in)
			require.Equal(t, want, describeResult(result), "input %d: %+v", i, in)
			if result.Effects != nil {
				archive.Store(result.Effects)
			}
		}
	}
}
