package gossip

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/fuzztest"
	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

const testNodes = 3

func samples(t testing.TB) []*engine.Message {
	blocks := nodetest.New(t, 1).Votes(0, 3)
	return []*engine.Message{
		{Kind: engine.Gossip, Blocks: blocks},
		{Kind: engine.Request, BlockIDs: []digest.ID{{1}, {2}}, TransactionIDs: []digest.ID{{3}}},
		{Kind: engine.SyncRequest, Position: 1 << 40, Have: []engine.Span{{Issuer: 2, First: 1, Last: 1 << 50}}},
		{Kind: engine.SyncReply, Position: 9, More: true, Blocks: blocks[:1]},
		{Kind: engine.SyncOffer},
	}
}

// parse reads a frame, and its blocks too.
func parse(data []byte) (*engine.Message, error) {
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
	ids := make([]digest.ID, engine.MaxMessageIDs)
	for _, m := range []*engine.Message{
		{Kind: engine.Request, BlockIDs: ids, TransactionIDs: ids},
		{Kind: engine.SyncRequest, Have: make([]engine.Span, engine.MaxMessageSpans)},
	} {
		_, err := parse(appendFrame(nil, m))
		require.NoError(t, err)
	}
	reply := append(make([]byte, 10), 4, 0)
	reply[0] = byte(engine.SyncReply)
	reply = append(reply, bytes.Repeat(append([]byte{2, 0}, make([]byte, 512)...), engine.MaxMessageBlocks)...)
	require.Len(t, reply, maxFrame)
	_, _, err := decodeFrame(reply, testNodes)
	require.NoError(t, err)
}

func TestMalformedFramesAreRefused(t *testing.T) {
	encode := func(m engine.Message) []byte { return appendFrame(nil, &m) }
	for want, data := range map[string][]byte{
		"4294967295 bytes":      {255, 255, 255, 255},
		"kind 9":                {0, 0, 0, 1, 9},
		"1 bytes too many":      {0, 0, 0, 2, byte(engine.SyncOffer), 0},
		"ends early":            {0, 0, 0, 3, byte(engine.Gossip), 0, 9},
		"1025 blocks":           {0, 0, 0, 3, byte(engine.Gossip), 4, 1},
		"65535 bytes in a bloc": {0, 0, 0, 5, byte(engine.Gossip), 0, 1, 255, 255},
		"1025 IDs":              encode(engine.Message{Kind: engine.Request, BlockIDs: make([]digest.ID, 1025)}),
		"issuer 3":              encode(engine.Message{Kind: engine.SyncRequest, Have: []engine.Span{{Issuer: testNodes}}}),
		"blocks 2 to 1":         encode(engine.Message{Kind: engine.SyncRequest, Have: []engine.Span{{First: 2, Last: 1}}}),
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
		var m *engine.Message
		var err error
		fuzztest.Bounded(t, maxFrame+64<<10+256*len(data), func() { m, err = parse(data) })
		if err == nil {
			require.True(t, bytes.HasPrefix(data, appendFrame(nil, m)))
		}
	})
}
