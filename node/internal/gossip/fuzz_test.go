package gossip

import (
	"bytes"
	"io"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/fuzztest"
	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// FuzzMessage wants a message to keep to the engine's limits, and its counts
// never to size an allocation beyond its bytes.
func FuzzMessage(f *testing.F) {
	for _, m := range samples(f) {
		f.Add(appendFrame(nil, m)[headerSize:])
	}
	f.Add([]byte{byte(message.Request), 4, 0})
	f.Add([]byte{byte(message.SyncRequest), 0, 0, 0, 0, 0, 0, 0, 0, 64, 0})
	f.Fuzz(func(t *testing.T, frame []byte) {
		var m *message.Message
		var blocks []message.EncodedBlock
		var err error
		fuzztest.Bounded(t, 4<<10+256*len(frame), func() { m, blocks, err = decodeFrame(frame, testNodes) })
		if err != nil {
			require.ErrorIs(t, err, errMalformed)
			return
		}
		require.LessOrEqual(t, len(blocks), message.MaxBlocks)
		require.LessOrEqual(t, max(len(m.BlockIDs), len(m.TransactionIDs)), message.MaxIDs)
		for _, span := range m.Have {
			require.True(t, span.Issuer < testNodes && span.First <= span.Last, span)
		}
		for _, block := range blocks {
			require.LessOrEqual(t, len(block.Bytes), tangle.MaxBlockSize)
			require.Equal(t, tangle.IDOf(block.Bytes), block.ID)
		}
		if len(blocks) == 0 {
			require.Equal(t, frame, appendFrame(nil, m)[headerSize:])
		}
	})
}

// FuzzHandshake wants no recorded bytes to pass for a peer, on either side: a
// proof covers a fresh nonce.
func FuzzHandshake(f *testing.F) {
	net := nodetest.New(f, 1, 1)
	mesh := func(self int) *Mesh { return &Mesh{network: net.Network, self: self, key: net.Keys[self]} }
	talk := func(in []byte, out io.Writer) io.ReadWriter {
		return struct {
			io.Reader
			io.Writer
		}{bytes.NewReader(in), out}
	}
	var reply bytes.Buffer
	_, err := mesh(1).answer(talk(mesh(0).hello(), &reply))
	require.ErrorIs(f, err, io.EOF)
	f.Add(reply.Bytes())
	f.Add([]byte("GET / HTTP/1.1\r\n\r\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		var said bytes.Buffer
		_, err := mesh(0).answer(talk(data, &said))
		require.Error(t, err)
		require.LessOrEqual(t, said.Len(), reply.Len())
		_, err = mesh(0).greet(talk(data, io.Discard), 1)
		require.Error(t, err)
	})
}
