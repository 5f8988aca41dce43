package engine

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/codec"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// An encoded input is this version, its kind, its time unless it is a Flush, and
// then the fields of its kind. Peers, counts and the skew are signed varints.
const inputVersion = 1

// These flags encode an order's policy. No policy is 0.
const (
	policySet = 1 << iota
	policyRelay
	policyAnswer
)

// Append appends the input's encoding. Blocks are written as their IDs, so that a
// recording of many nodes can store each block once. Blocks lists them.
func (in *Input) Append(b []byte) []byte {
	b = append(b, inputVersion, byte(in.Kind))
	if in.Kind != Flush {
		b = binary.BigEndian.AppendUint64(b, uint64(in.Now))
	}
	switch in.Kind {
	case Connected, Disconnected:
		b = appendInt(b, in.Peer)
	case Receive:
		b = appendMessage(appendInt(b, in.Peer), in.Message)
	case ReceiveBlock:
		b = appendBlockID(appendInt(b, in.Peer), in.Block)
	case Submit, SubmitVerified:
		b = in.Transaction.Append(b)
	case ReceiveCoin:
		b = append(binary.BigEndian.AppendUint64(b, in.Coin.Epoch), in.Coin.Value[:]...)
	case SetSkew:
		b = binary.AppendVarint(b, int64(in.Skew))
	case ApplyOrder:
		b = appendOrder(b, in.Order)
	}
	return b
}

// InputTime returns the time of an encoded input without decoding the rest. A Flush has none.
func InputTime(data []byte) (clock.Time, bool) {
	if len(data) < 2+8 || InputKind(data[1]) == Flush {
		return 0, false
	}
	return clock.Time(binary.BigEndian.Uint64(data[2:])), true
}

// Blocks yields the blocks that DecodeInput will look up to restore this input.
func (in *Input) Blocks() iter.Seq[*tangle.Block] {
	return func(yield func(*tangle.Block) bool) {
		switch in.Kind {
		case ReceiveBlock:
			yield(in.Block)
		case Receive:
			for _, b := range in.Message.Blocks {
				if !yield(b) {
					return
				}
			}
		case ApplyOrder:
			for _, injection := range in.Order.Injections {
				if injection.Block != nil && !yield(injection.Block) {
					return
				}
			}
		}
	}
}

func appendInt(b []byte, n int) []byte { return binary.AppendVarint(b, int64(n)) }

func appendBlockID(b []byte, block *tangle.Block) []byte {
	id := block.ID()
	return append(b, id[:]...)
}

// appendMessage writes the message as gossip does but without blocks, and then their IDs.
func appendMessage(b []byte, m *message.Message) []byte {
	bare := *m
	bare.Blocks = nil
	b = appendInt(bare.Append(appendInt(b, bare.Size())), len(m.Blocks))
	for _, block := range m.Blocks {
		b = appendBlockID(b, block)
	}
	return b
}

func appendOrder(b []byte, o *Order) []byte {
	var flags byte
	if p := o.Policy; p != nil {
		if flags = policySet; p.Relay {
			flags |= policyRelay
		}
		if p.Answer {
			flags |= policyAnswer
		}
	}
	b = appendInt(append(b, flags), len(o.Injections))
	for _, injection := range o.Injections {
		// The engine refuses an injection without a block, but only after it has
		// carried out those before it, so such an order must be recorded too.
		if injection.Block == nil {
			b = append(b, 0)
		} else {
			b = appendBlockID(append(b, 1), injection.Block)
		}
		b = appendInt(b, len(injection.Peers))
		for _, peer := range injection.Peers {
			b = appendInt(b, peer)
		}
	}
	return b
}

// DecodeInput reads the input at the start of data, and returns the bytes after it.
// It gets blocks from lookup, which returns nil for an unknown ID. Messages and
// transactions are held to their usual limits, and no count may exceed what the
// remaining bytes could hold.
func DecodeInput(data []byte, lookup func(digest.ID) *tangle.Block) (in Input, rest []byte, err error) {
	r := inputReader{codec.NewReader(data), lookup}
	if version := r.Uint8(); version != inputVersion {
		r.Fail(fmt.Errorf("version %d is unknown; this program reads version %d", version, inputVersion))
	}
	if in.Kind = InputKind(r.Uint8()); in.Kind != Flush {
		in.Now = clock.Time(r.Uint64())
	}
	switch in.Kind {
	case Start, Tick, Flush:
	case Connected, Disconnected:
		in.Peer = r.int()
	case Receive:
		in.Peer, in.Message = r.int(), r.message()
	case ReceiveBlock:
		in.Peer, in.Block = r.int(), r.block()
	case Submit, SubmitVerified:
		in.Transaction = ledger.ReadTransaction(r.Reader)
	case ReceiveCoin:
		in.Coin = &Coin{Epoch: r.Uint64()}
		r.Fill(in.Coin.Value[:])
	case SetSkew:
		in.Skew = time.Duration(r.varint())
	case ApplyOrder:
		in.Order = r.order()
	default:
		r.Fail(fmt.Errorf("kind %d is unknown", in.Kind))
	}
	rest = r.Bytes(r.Len())
	if err := r.Finish(); err != nil {
		return Input{}, nil, fmt.Errorf("malformed input: %w", err)
	}
	return in, rest, nil
}

// inputReader reads the parts of an input. Errors are left in the Reader.
type inputReader struct {
	*codec.Reader
	lookup func(digest.ID) *tangle.Block
}

// ReadByte implements io.ByteReader, for varints.
func (r inputReader) ReadByte() (byte, error) { return r.Uint8(), nil }

func (r inputReader) varint() int64 {
	n, err := binary.ReadVarint(r)
	if err != nil {
		r.Fail(err)
	}
	return n
}

func (r inputReader) int() int { return int(r.varint()) }

// count reads the length of a list whose items take at least size bytes each.
func (r inputReader) count(size int, what string) int {
	n := r.int()
	if n > r.Len()/size {
		r.Fail(codec.ErrTruncated)
	}
	return r.Count(n, math.MaxInt, what)
}

func (r inputReader) block() *tangle.Block {
	id := r.Bytes(digest.Size)
	if id == nil {
		return nil
	}
	b := r.lookup(digest.ID(id))
	if b == nil {
		r.Fail(fmt.Errorf("block %s is missing", digest.ID(id)))
	}
	return b
}

func (r inputReader) message() *message.Message {
	// The engine itself ignores spans of issuers outside its network.
	const anyIssuer = math.MaxUint16 + 1
	m, inline, err := message.Decode(r.Bytes(r.Count(r.int(), message.MaxSize, "bytes in a message")), anyIssuer)
	if err == nil && len(inline) > 0 {
		err = errors.New("a message holds blocks instead of their IDs")
	}
	if err != nil {
		r.Fail(err)
		return nil
	}
	for range r.Count(r.count(digest.Size, "blocks"), message.MaxBlocks, "blocks") {
		m.Blocks = append(m.Blocks, r.block())
	}
	return m
}

func (r inputReader) order() *Order {
	o := new(Order)
	switch flags := r.Uint8(); {
	case flags&^(policyRelay|policyAnswer) == policySet:
		o.Policy = &Policy{Relay: flags&policyRelay != 0, Answer: flags&policyAnswer != 0}
	case flags != 0:
		r.Fail(fmt.Errorf("policy %d is unknown", flags))
	}
	for range r.count(2, "injections") {
		var injection Injection
		if r.Count(int(r.Uint8()), 1, "blocks in an injection") == 1 {
			injection.Block = r.block()
		}
		for range r.count(1, "peers") {
			injection.Peers = append(injection.Peers, r.int())
		}
		o.Injections = append(o.Injections, injection)
	}
	return o
}
