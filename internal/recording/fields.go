package recording

import (
	"encoding/binary"
	"math"

	"github.com/tanglenet/tanglenet/internal/protocol/codec"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
)

// fields reads the content of an entry. Errors are left in the Reader.
type fields struct{ *codec.Reader }

func readFields(content []byte) fields { return fields{codec.NewReader(content)} }

// ReadByte implements io.ByteReader, for varints.
func (f fields) ReadByte() (byte, error) { return f.Uint8(), nil }

func (f fields) uint() uint64 {
	n, err := binary.ReadUvarint(f)
	f.Fail(err)
	return n
}

func (f fields) int() int64 {
	n, err := binary.ReadVarint(f)
	f.Fail(err)
	return n
}

// count reads the length of a list, which cannot exceed the bytes that remain.
func (f fields) count() int {
	n := f.uint()
	return f.Count(int(min(n, math.MaxInt32)), f.Len(), "items")
}

func (f fields) text() string { return string(f.Bytes(f.count())) }

func (f fields) id() (id digest.ID) {
	f.Fill(id[:])
	return id
}

func (f fields) uints() (list []uint64) {
	for range f.count() {
		list = append(list, f.uint())
	}
	return list
}

func appendCount(b []byte, n int) []byte { return binary.AppendUvarint(b, uint64(n)) }

func appendText(b []byte, s string) []byte { return append(appendCount(b, len(s)), s...) }

func appendUints(b []byte, list []uint64) []byte {
	b = appendCount(b, len(list))
	for _, n := range list {
		b = binary.AppendUvarint(b, n)
	}
	return b
}
