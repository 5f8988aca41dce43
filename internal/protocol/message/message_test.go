package message

import (
	"encoding/hex"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

func block(references int) *tangle.Block {
	c := tangle.Content{Seq: 1}
	for i := range references {
		c.BlockRefs = append(c.BlockRefs, digest.ID{byte(i)})
	}
	return tangle.Sign(digest.ID{}, keys.Derive("issuer"), c)
}

// Nodes of different releases gossip with each other, so these bytes never change.
func TestEncodingAndSize(t *testing.T) {
	b := block(1)
	blocks := fmt.Sprintf("0001 %04x %x", len(b.Bytes()), b.Bytes())
	for want, m := range map[string]Message{
		"01" + blocks: {Kind: Gossip, Blocks: []*tangle.Block{b}},
		"02 0000 0001 07" + strings.Repeat("00", digest.Size-1):           {Kind: Request, TransactionIDs: []digest.ID{{7}}},
		"03 0000000000000009 0001 0002 0000000000000003 0000000000000004": {Kind: SyncRequest, Position: 9, Have: []Span{{2, 3, 4}}},
		"04 0000000000000009 01" + blocks:                                 {Kind: SyncReply, Position: 9, More: true, Blocks: []*tangle.Block{b}},
		"05":                                                              {Kind: SyncOffer},
	} {
		encoding := m.Append(nil)
		require.Equal(t, strings.ReplaceAll(want, " ", ""), hex.EncodeToString(encoding))
		require.Len(t, encoding, m.Size())
		if m.Kind == Gossip {
			require.Len(t, encoding, GossipSize(b))
		}
	}
}

func TestAFullBatchIsTheMostThatDecodes(t *testing.T) {
	// Small blocks reach the limit on their number, and large ones that on their size.
	for _, b := range []*tangle.Block{block(1), block(tangle.MaxReferences)} {
		var batch Batch
		for batch.Add(b) {
			continue
		}
		m := Message{Kind: SyncReply, Blocks: batch.Blocks}
		_, _, err := Decode(m.Append(nil), 1)
		require.NoError(t, err)
		m.Blocks = append(m.Blocks, b)
		_, _, err = Decode(m.Append(nil), 1)
		require.ErrorContains(t, err, "the limit is")
	}
}
