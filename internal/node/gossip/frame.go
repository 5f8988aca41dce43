package gossip

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/tanglenet/tanglenet/internal/protocol/codec"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// A frame is a 32-bit length and then a message: its kind, and the fields of
// that kind. An empty frame is a heartbeat.
const (
	headerSize = 4
	spanSize   = 2 + 8 + 8
	// maxFrame holds the largest message: a full SyncReply.
	maxFrame = 1 + 8 + 1 + 2 + 2*engine.MaxMessageBlocks + engine.MaxMessageBytes
)

// errMalformed marks what a peer sent against the protocol.
var errMalformed = errors.New("malformed frame")

// Encoded is a block as it came, so that a duplicate need not be decoded. Its
// bytes are part of the frame's.
type Encoded struct {
	ID    digest.ID
	Bytes []byte
}

// appendFrame appends a message that keeps to the engine's limits.
func appendFrame(b []byte, m *engine.Message) []byte {
	start := len(b)
	b = append(b, 0, 0, 0, 0, byte(m.Kind))
	switch m.Kind {
	case engine.Gossip:
		b = appendBlocks(b, m.Blocks)
	case engine.Request:
		b = appendIDs(appendIDs(b, m.BlockIDs), m.TransactionIDs)
	case engine.SyncRequest:
		b = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint64(b, m.Position), uint16(len(m.Have)))
		for _, span := range m.Have {
			b = binary.BigEndian.AppendUint16(b, uint16(span.Issuer))
			b = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(b, span.First), span.Last)
		}
	case engine.SyncReply:
		var more byte
		if m.More {
			more = 1
		}
		b = appendBlocks(append(binary.BigEndian.AppendUint64(b, m.Position), more), m.Blocks)
	}
	binary.BigEndian.PutUint32(b[start:], uint32(len(b)-start-headerSize))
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

// readFrame returns the next frame's content, after checking its length.
func readFrame(r io.Reader) ([]byte, error) {
	var header [headerSize]byte
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return nil, err
	}
	size := binary.BigEndian.Uint32(header[:])
	if size > maxFrame {
		return nil, fmt.Errorf("%w: %d bytes; the limit is %d", errMalformed, size, maxFrame)
	}
	frame := make([]byte, size)
	_, err := io.ReadFull(r, frame)
	return frame, err
}

// decodeFrame reads a message, less its blocks, in a network of so many nodes.
func decodeFrame(frame []byte, nodes int) (m *engine.Message, blocks []Encoded, err error) {
	r := codec.NewReader(frame)
	m = &engine.Message{Kind: engine.MessageKind(r.Uint8())}
	switch m.Kind {
	case engine.Gossip:
		blocks = readBlocks(r)
	case engine.Request:
		m.BlockIDs = readIDs(r)
		m.TransactionIDs = readIDs(r)
	case engine.SyncRequest:
		m.Position = r.Uint64()
		m.Have = readSpans(r, nodes)
	case engine.SyncReply:
		m.Position = r.Uint64()
		m.More = r.Count(int(r.Uint8()), 1, "as a flag") == 1
		blocks = readBlocks(r)
	case engine.SyncOffer:
	default:
		r.Fail(fmt.Errorf("message kind %d is unknown", m.Kind))
	}
	if err := r.Finish(); err != nil {
		return nil, nil, fmt.Errorf("%w: %w", errMalformed, err)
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

func readBlocks(r *codec.Reader) []Encoded {
	blocks, total := make([]Encoded, count(r, engine.MaxMessageBlocks, 2, "blocks")), 0
	for i := range blocks {
		encoding := r.Bytes(r.Count(int(r.Uint16()), tangle.MaxBlockSize, "bytes in a block"))
		blocks[i], total = Encoded{tangle.IDOf(encoding), encoding}, total+len(encoding)
	}
	r.Count(total, engine.MaxMessageBytes, "bytes of blocks")
	return blocks
}

func readIDs(r *codec.Reader) []digest.ID {
	ids := make([]digest.ID, count(r, engine.MaxMessageIDs, digest.Size, "IDs"))
	for i := range ids {
		r.Fill(ids[i][:])
	}
	return ids
}

func readSpans(r *codec.Reader, nodes int) []engine.Span {
	spans := make([]engine.Span, count(r, engine.MaxMessageSpans, spanSize, "spans"))
	for i := range spans {
		span := engine.Span{Issuer: int(r.Uint16()), First: r.Uint64(), Last: r.Uint64()}
		if spans[i] = span; span.Issuer >= nodes || span.First > span.Last {
			r.Fail(fmt.Errorf("issuer %d has no blocks %d to %d", span.Issuer, span.First, span.Last))
		}
	}
	return spans
}
