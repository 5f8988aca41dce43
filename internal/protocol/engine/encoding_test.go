package engine

import (
	"encoding/hex"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/fuzztest"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// blockTable holds each block of a recording once, encoded.
type blockTable map[digest.ID][]byte

func (t blockTable) add(in Input) {
	for b := range in.Blocks() {
		t[b.ID()] = b.Bytes()
	}
}

// lookup decodes the block afresh, so that it carries no earlier verdict.
func (t blockTable) lookup(id digest.ID) *tangle.Block {
	b, _ := tangle.Decode(t[id])
	return b
}

func sampleInputs(t testing.TB) ([]Input, blockTable) {
	w := newWorld(t, 1, 1)
	tx := w.spend(w.genesis(0))
	a, b, c := w.block(0, tx), w.block(1, nil), w.block(1, nil)
	inputs := []Input{
		{Kind: Start, Now: start}, {Kind: Tick, Now: -1}, {Kind: Flush},
		{Kind: Connected, Now: start, Peer: math.MaxInt}, {Kind: Disconnected, Now: start, Peer: 3},
		{Kind: Receive, Peer: 1, Message: &message.Message{Kind: message.SyncReply, Position: 7, More: true, Blocks: []*tangle.Block{a, a}}},
		{Kind: Receive, Message: &message.Message{Kind: message.Request, BlockIDs: []digest.ID{{1}}, TransactionIDs: []digest.ID{{2}}}},
		{Kind: Receive, Message: &message.Message{Kind: message.SyncRequest, Have: []message.Span{{Issuer: 1, First: 2, Last: 3}}}},
		{Kind: ReceiveBlock, Peer: NoPeer, Block: b},
		{Kind: Submit, Transaction: tx}, {Kind: SubmitVerified, Transaction: tx},
		{Kind: ReceiveCoin, Coin: &Coin{Epoch: 9, Value: digest.ID{4}}},
		{Kind: SetSkew, Skew: -time.Hour},
		{Kind: ApplyOrder, Order: &Order{Policy: &Policy{}}},
		{Kind: ApplyOrder, Order: &Order{Policy: &Policy{Relay: true}}},
		{Kind: ApplyOrder, Order: &Order{Injections: []Injection{{c, []int{0, 5000, -2}}, {}}}},
	}
	table := blockTable{}
	for _, in := range inputs {
		table.add(in)
	}
	return inputs, table
}

func TestInputsSurviveEncoding(t *testing.T) {
	inputs, table := sampleInputs(t)
	var stream []byte
	for _, in := range inputs {
		stream = in.Append(stream)
	}
	for _, want := range inputs {
		got, rest, err := DecodeInput(stream, table.lookup)
		require.NoError(t, err)
		require.Equal(t, want, got)
		for size := range len(stream) - len(rest) {
			_, _, err := DecodeInput(stream[:size], table.lookup)
			require.Error(t, err, "%d bytes of %+v", size, want)
		}
		stream = rest
	}
	require.Empty(t, stream)
}

// Recordings outlive releases, so these bytes change only with the version.
func TestEncodedInputsKeepTheirBytes(t *testing.T) {
	b := newWorld(t, 1).block(0, nil)
	id, zeros := b.ID().String(), strings.Repeat("00", digest.Size-1)
	for want, in := range map[string]Input{
		"01 01 0000000000000005":                             {Kind: Start},
		"01 02 0000000000000005":                             {Kind: Tick},
		"01 03":                                              {Kind: Flush},
		"01 04 0000000000000005 06":                          {Kind: Connected, Peer: 3},
		"01 05 0000000000000005 06":                          {Kind: Disconnected, Peer: 3},
		"01 06 0000000000000005 06 06 010000 02" + id:        {Kind: Receive, Peer: 3, Message: &message.Message{Kind: message.Gossip, Blocks: []*tangle.Block{b}}},
		"01 07 0000000000000005 01" + id:                     {Kind: ReceiveBlock, Peer: NoPeer, Block: b},
		"01 0a 0000000000000005 0000000000000009 04" + zeros: {Kind: ReceiveCoin, Coin: &Coin{9, digest.ID{4}}},
		"01 0b 0000000000000005 03":                          {Kind: SetSkew, Skew: -2},
		"01 0c 0000000000000005 05 02 01" + id + "02 06":     {Kind: ApplyOrder, Order: &Order{&Policy{Answer: true}, []Injection{{b, []int{3}}}}},
	} {
		in.Now = 5
		require.Equal(t, strings.ReplaceAll(want, " ", ""), hex.EncodeToString(in.Append(nil)))
	}
}

func TestMalformedInputsAreRefused(t *testing.T) {
	b := newWorld(t, 1).block(0, nil)
	head := func(kind InputKind, fields ...byte) []byte {
		return slices.Concat([]byte{inputVersion, byte(kind)}, make([]byte, 8), fields)
	}
	gossip := &message.Message{Kind: message.Gossip, Blocks: []*tangle.Block{b}}
	tooMany := Input{Kind: Receive, Message: &message.Message{Kind: message.Gossip, Blocks: slices.Repeat(gossip.Blocks, message.MaxBlocks+1)}}
	for want, data := range map[string][]byte{
		"version 2 is unknown": {2, byte(Flush)},
		"kind 99 is unknown":   head(99),
		"is missing":           (&Input{Kind: ReceiveBlock, Block: b}).Append(nil),
		"1025 blocks":          tooMany.Append(nil),
		"instead of their IDs": gossip.Append(appendInt(head(Receive, 0), gossip.Size())),
		"policy 2 is unknown":  head(ApplyOrder, policyRelay, 0),
		"-1 injections":        head(ApplyOrder, 0, 1),
		"ends early":           appendInt(head(ApplyOrder, 0), math.MaxInt),
		"overflows":            head(SetSkew, slices.Repeat([]byte{255}, 10)...),
	} {
		_, _, err := DecodeInput(data, blockTable{}.lookup)
		require.ErrorContains(t, err, want)
	}
}

// FuzzInput checks that decoding takes memory in proportion to the data, and that
// whatever decodes is the same after encoding and decoding it again.
func FuzzInput(f *testing.F) {
	inputs, table := sampleInputs(f)
	for _, in := range inputs {
		f.Add(in.Append(nil))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var in Input
		var err error
		fuzztest.Bounded(t, 32<<10+256*len(data), func() { in, _, err = DecodeInput(data, table.lookup) })
		if err != nil {
			return
		}
		again, rest, err := DecodeInput(in.Append(nil), table.lookup)
		require.NoError(t, err)
		require.Empty(t, rest)
		require.Equal(t, in, again)
	})
}
