package message

import (
	"encoding/binary"
	"fmt"

	"github.com/tanglenet/tanglenet/internal/protocol/codec"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// A message is encoded as its kind, followed by the fields of that kind.
const (
	// SpanSize is the size of an encoded Span.
	SpanSize = 2 + 8 + 8
	// MaxSize is the size of the largest message, which is a full SyncReply.
	MaxSize = 1 + 8 + 1 + 2 + 2*MaxBlocks + MaxBlockBytes
)

// EncodedBlock is a block as it arrived, so that a duplicate need not be decoded.
// Its bytes are a slice of the message's.
type EncodedBlock struct {
	ID    digest.ID
	Bytes []byte
}

// Size is the number of bytes that Append adds.
func (m *Message) Size() int {
	switch m.Kind {
	case Gossip:
		return 1 + blocksSize(m.Blocks...)
	case Request:
		return 1 + 2 + 2 + digest.Size*(len(m.BlockIDs)+len(m.TransactionIDs))
	case SyncRequest:
		return 1 + 8 + 2 + SpanSize*len(m.Have)
	case SyncReply:
		return 1 + 8 + 1 + blocksSize(m.Blocks...)
	}
	return 1
}

// GossipSize is the size of a Gossip message that carries only this block.
func GossipSize(b *tangle.Block) int { return 1 + blocksSize(b) }

func blocksSize(blocks ...*tangle.Block) int {
	size := 2
	for _, b := range blocks {
		size += 2 + len(b.Bytes())
	}
	return size
}

// Append appends the encoding of a message, which must keep to the limits.
func (m *Message) Append(b []byte) []byte {
	b = append(b, byte(m.Kind))
	switch m.Kind {
	case Gossip:
		b = appendBlocks(b, m.Blocks)
	case Request:
		b = appendIDs(appendIDs(b, m.BlockIDs), m.TransactionIDs)
	case SyncRequest:
		b = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint64(b, m.Position), uint16(len(m.Have)))
		for _, span := range m.Have {
			b = binary.BigEndian.AppendUint16(b, uint16(span.Issuer))
			b = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(b, span.First), span.Last)
		}
	case SyncReply:
		var more byte
		if m.More {
			more = 1
		}
		b = appendBlocks(append(binary.BigEndian.AppendUint64(b, m.Position), more), m.Blocks)
	}
	return b
}

func appendBlocks(b []byte, blocks []*tangle.Block) []byte {
	b = binary.BigEndian.AppendUint16(b, uint16(len(blocks)))
	for _, block := range blocks {
		b = append(binary.BigEndian.AppendUint16(b, uint16(len(block.Bytes()))), block.Bytes()...)
	}
	return b
}

func appendIDs(b []byte, ids []digest.ID) []byte {
	b = binary.BigEndian.AppendUint16(b, uint16(len(ids)))
	for i := range ids {
		b = append(b, ids[i][:]...)
	}
	return b
}

// Decode reads a message from a network with the given number of nodes. It leaves
// m.Blocks empty, and returns the blocks undecoded.
func Decode(data []byte, nodes int) (m *Message, blocks []EncodedBlock, err error) {
	r := codec.NewReader(data)
	m = &Message{Kind: Kind(r.Uint8())}
	switch m.Kind {
	case Gossip:
		blocks = readBlocks(r)
	case Request:
		m.BlockIDs = readIDs(r)
		m.TransactionIDs = readIDs(r)
	case SyncRequest:
		m.Position = r.Uint64()
		m.Have = readSpans(r, nodes)
	case SyncReply:
		m.Position = r.Uint64()
		m.More = r.Count(int(r.Uint8()), 1, "as a flag") == 1
		blocks = readBlocks(r)
	case SyncOffer:
	default:
		r.Fail(fmt.Errorf("message kind %d is unknown", m.Kind))
	}
	if err := r.Finish(); err != nil {
		return nil, nil, err
	}
	return m, blocks, nil
}

// count reads the length of a list whose items take at least size bytes each.
func count(r *codec.Reader, limit, size int, what string) int {
	n := r.Count(int(r.Uint16()), limit, what)
	if n*size > r.Len() {
		r.Fail(codec.ErrTruncated)
		return 0
	}
	return n
}

func readBlocks(r *codec.Reader) []EncodedBlock {
	blocks, total := make([]EncodedBlock, count(r, MaxBlocks, 2, "blocks")), 0
	for i := range blocks {
		encoding := r.Bytes(r.Count(int(r.Uint16()), tangle.MaxBlockSize, "bytes in a block"))
		blocks[i], total = EncodedBlock{tangle.IDOf(encoding), encoding}, total+len(encoding)
	}
	r.Count(total, MaxBlockBytes, "bytes of blocks")
	return blocks
}

func readIDs(r *codec.Reader) []digest.ID {
	ids := make([]digest.ID, count(r, MaxIDs, digest.Size, "IDs"))
	for i := range ids {
		r.Fill(ids[i][:])
	}
	return ids
}

func readSpans(r *codec.Reader, nodes int) []Span {
	spans := make([]Span, count(r, MaxSpans, SpanSize, "spans"))
	for i := range spans {
		span := Span{Issuer: int(r.Uint16()), First: r.Uint64(), Last: r.Uint64()}
		if spans[i] = span; span.Issuer >= nodes || span.First > span.Last {
			r.Fail(fmt.Errorf("issuer %d has no blocks %d to %d", span.Issuer, span.First, span.Last))
		}
	}
	return spans
}
