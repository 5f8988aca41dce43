package gossip

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/transport"
)

// A frame is a 32-bit length followed by a message. An empty frame is a heartbeat.
const (
	headerSize = transport.HeaderSize
	maxFrame   = message.MaxSize
)

// errMalformed marks bytes from a peer that break the protocol.
var errMalformed = errors.New("malformed frame")

func appendFrame(b []byte, m *message.Message) []byte {
	return m.Append(binary.BigEndian.AppendUint32(b, uint32(m.Size())))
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

// decodeFrame is message.Decode, with its errors marked as the peer's fault.
func decodeFrame(frame []byte, nodes int) (*message.Message, []message.EncodedBlock, error) {
	m, blocks, err := message.Decode(frame, nodes)
	if err != nil {
		return nil, nil, fmt.Errorf("%w: %w", errMalformed, err)
	}
	return m, blocks, nil
}
