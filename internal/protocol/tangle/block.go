package tangle

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/codec"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
)

// Limits of a block.
const (
	// A block has the second version if it has statements, and the first if not.
	plainVersion, statementsVersion = 1, 2
	// MaxReferences counts both kinds together.
	MaxReferences = 32
	// MaxBlockSize bounds the encoding of the largest well-formed block.
	MaxBlockSize = 13 << 10
	// MaxSeq keeps sequence numbers exact in any JSON reader.
	MaxSeq = 1 << 53
)

// Content is what a block's issuer signs.
type Content struct {
	// Issuer is an index into the network's nodes.
	Issuer int
	// Seq orders the issuer's blocks, and so its votes.
	Seq      uint64
	IssuedAt clock.Time
	// BlockRefs vote for their blocks' whole voting cones.
	BlockRefs []digest.ID
	// TransactionRefs name blocks too, but vote only for their transactions.
	TransactionRefs []digest.ID
	// Transaction is nil in a block that is only a vote.
	Transaction *ledger.Transaction
	// Statements are for networks with certified confirmation only.
	Statements []Statement
}

// Block is signed Content. It never changes once verified, so engines may share
// it. Its text form is its encoding in base64.
type Block struct {
	Content

	id       digest.ID
	encoding []byte
	verdict  verdict
}

// Sign makes a block for the network with the given ID. It sorts the references and
// the statements in place and drops repeats.
func Sign(network digest.ID, key keys.Private, c Content) *Block {
	for _, refs := range []*[]digest.ID{&c.BlockRefs, &c.TransactionRefs} {
		slices.SortFunc(*refs, digest.Compare)
		*refs = slices.Compact(*refs)
	}
	slices.SortFunc(c.Statements, compareStatements)
	c.Statements = slices.Compact(c.Statements)
	var stack [1024]byte
	body := c.append(stack[:0])
	signature := key.Sign(signingHash(network, body))
	encoding := slices.Concat(body, signature[:])
	return &Block{Content: c, id: IDOf(encoding), encoding: encoding}
}

// IDOf returns the ID of an encoded block, so that a duplicate can be dropped
// before it is decoded.
func IDOf(encoding []byte) digest.ID { return digest.Sum("tanglenet/block", encoding) }

func signingHash(network digest.ID, body []byte) digest.ID {
	return digest.Sum("tanglenet/issue", network[:], body)
}

// ID is the hash of the encoding, signature included.
func (b *Block) ID() digest.ID { return b.id }

// Bytes returns the canonical encoding, which the caller must not change.
func (b *Block) Bytes() []byte { return b.encoding }

// After reports whether b comes after other among one issuer's blocks: by sequence
// number, and by ID if the issuer has used a number twice.
func (b *Block) After(other *Block) bool {
	if b.Seq != other.Seq {
		return b.Seq > other.Seq
	}
	return digest.Compare(b.id, other.id) > 0
}

func (c *Content) append(b []byte) []byte {
	version := byte(plainVersion)
	if len(c.Statements) > 0 {
		version = statementsVersion
	}
	b = binary.BigEndian.AppendUint16(append(b, version), uint16(c.Issuer))
	b = binary.BigEndian.AppendUint64(b, c.Seq)
	b = binary.BigEndian.AppendUint64(b, uint64(c.IssuedAt))
	for _, refs := range [][]digest.ID{c.BlockRefs, c.TransactionRefs} {
		b = append(b, byte(len(refs)))
		for i := range refs {
			b = append(b, refs[i][:]...)
		}
	}
	if version == statementsVersion {
		b = appendStatements(b, c.Statements)
	}
	if c.Transaction == nil {
		return append(b, 0)
	}
	return c.Transaction.Append(append(b, 1))
}

// Decode reads a canonical encoding, which the block keeps. It checks no signature.
func Decode(encoding []byte) (*Block, error) {
	r := codec.NewReader(encoding)
	version := r.Uint8()
	if version != plainVersion && version != statementsVersion {
		r.Fail(fmt.Errorf("block version %d is unknown", version))
	}
	b := &Block{encoding: encoding}
	b.Issuer, b.Seq, b.IssuedAt = int(r.Uint16()), r.Uint64(), clock.Time(r.Uint64())
	b.BlockRefs = readReferences(r)
	b.TransactionRefs = readReferences(r)
	if version == statementsVersion {
		b.Statements = readStatements(r)
	}
	if r.Count(int(r.Uint8()), 1, "transactions") == 1 {
		b.Transaction = ledger.ReadTransaction(r)
	}
	r.Bytes(len(keys.Signature{}))
	if err := r.Finish(); err != nil {
		return nil, fmt.Errorf("malformed block: %w", err)
	}
	b.id = IDOf(encoding)
	return b, nil
}

func readReferences(r *codec.Reader) []digest.ID {
	n := r.Count(int(r.Uint8()), MaxReferences, "references")
	if n == 0 {
		return nil
	}
	refs := make([]digest.ID, n)
	for i := range refs {
		r.Fill(refs[i][:])
		if i > 0 && digest.Compare(refs[i-1], refs[i]) >= 0 {
			r.Fail(errors.New("references are not in ascending order"))
		}
	}
	return refs
}

// MarshalText implements encoding.TextMarshaler.
func (b *Block) MarshalText() ([]byte, error) {
	return base64.StdEncoding.AppendEncode(nil, b.encoding), nil
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (b *Block) UnmarshalText(text []byte) error {
	encoding, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil {
		return fmt.Errorf("a block is written in base64: %w", err)
	}
	decoded, err := Decode(encoding)
	if err != nil {
		return err
	}
	*b = *decoded
	return nil
}
