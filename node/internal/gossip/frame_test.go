package gossip

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/fuzztest"
	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

const testNodes = 3

func samples(t testing.TB) []*message.Message {
	blocks := nodetest.New(t, 1).Votes(0, 3)
	return []*message.Message{
		{Kind: message.Gossip, Blocks: blocks},
		{Kind: message.Request, BlockIDs: []digest.ID{{1}, {2}}, TransactionIDs: []digest.ID{{3}}},
		{Kind: message.SyncRequest, Position: 1 << 40, Have: []message.Span{{Issuer: 2, First: 1, Last: 1 << 50}}},
		{Kind: message.SyncReply, Position: 9, More: true, Blocks: blocks[:1]},
		{Kind: message.SyncOffer},
	}
}

// parse reads a frame, and its blocks too.
func parse(data []byte) (*message.Message, error) {
	frame, err := readFrame(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	m, blocks, err := decodeFrame(frame, testNodes)
	for _, encoded := range blocks {
		block, err := tangle.Decode(encoded.Bytes)
		if err != nil {
			return nil, err
		}
		m.Blocks = append(m.Blocks, block)
	}
	return m, err
}

func TestMessagesSurviveTheWire(t *testing.T) {
	for _, want := range samples(t) {
		got, err := parse(appendFrame(nil, want))
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
}

func TestTheLargestMessagesFit(t *testing.T) {
	ids := make([]digest.ID, message.MaxIDs)
	for _, m := range []*message.Message{
		{Kind: message.Request, BlockIDs: ids, TransactionIDs: ids},
		{Kind: message.SyncRequest, Have: make([]message.Span, message.MaxSpans)},
	} {
		_, err := parse(appendFrame(nil, m))
		require.NoError(t, err)
	}
	reply := append(make([]byte, 10), 4, 0)
	reply[0] = byte(message.SyncReply)
	reply = append(reply, bytes.Repeat(append([]byte{2, 0}, make([]byte, 512)...), message.MaxBlocks)...)
	require.Len(t, reply, maxFrame)
	_, _, err := decodeFrame(reply, testNodes)
	require.NoError(t, err)
}

func TestMalformedFramesAreRefused(t *testing.T) {
	encode := func(m message.Message) []byte { return appendFrame(nil, &m) }
	for want, data := range map[string][]byte{
		"4294967295 bytes":      {255, 255, 255, 255},
		"kind 9":                {0, 0, 0, 1, 9},
		"1 bytes too many":      {0, 0, 0, 2, byte(message.SyncOffer), 0},
		"ends early":            {0, 0, 0, 3, byte(message.Gossip), 0, 9},
		"1025 blocks":           {0, 0, 0, 3, byte(message.Gossip), 4, 1},
		"65535 bytes in a bloc": {0, 0, 0, 5, byte(message.Gossip), 0, 1, 255, 255},
		"1025 IDs":              encode(message.Message{Kind: message.Request, BlockIDs: make([]digest.ID, 1025)}),
		"issuer 3":              encode(message.Message{Kind: message.SyncRequest, Have: []message.Span{{Issuer: testNodes}}}),
		"blocks 2 to 1":         encode(message.Message{Kind: message.SyncRequest, Have: []message.Span{{First: 2, Last: 1}}}),
	} {
		_, err := parse(data)
		require.ErrorIs(t, err, errMalformed, want)
		require.ErrorContains(t, err, want)
	}
}

// Whatever is read has exactly one encoding, and no length takes more memory than
// the largest frame.
func FuzzFrame(f *testing.F) {
	for _, m := range samples(f) {
		frame := appendFrame(nil, m)
		f.Add(frame)
		f.Add(frame[:len(frame)-1])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var m *message.Message
		var err error
		fuzztest.Bounded(t, maxFrame+64<<10+256*len(data), func() { m, err = parse(data) })
		if err == nil {
			require.True(t, bytes.HasPrefix(data, appendFrame(nil, m)))
		}
	})
}
