// Package codec reads the big-endian binary encodings that nodes exchange and store.
package codec

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// ErrTruncated says that the data ended early.
var ErrTruncated = errors.New("the data ends early")

// Reader consumes a byte slice. After the first error every read returns zero,
// so a decoder checks once, with Finish.
type Reader struct {
	data []byte
	err  error
}

// NewReader reads from data without copying it.
func NewReader(data []byte) *Reader { return &Reader{data: data} }

// Bytes returns the next n bytes, or nil after an error.
func (r *Reader) Bytes(n int) []byte {
	if n < 0 || n > len(r.data) {
		r.Fail(ErrTruncated)
	}
	if r.err != nil {
		return nil
	}
	head := r.data[:n:n]
	r.data = r.data[n:]
	return head
}

// Fill copies the next len(dst) bytes into dst.
func (r *Reader) Fill(dst []byte) { copy(dst, r.Bytes(len(dst))) }

// Uint8 reads one byte.
func (r *Reader) Uint8() uint8 {
	var b [1]byte
	r.Fill(b[:])
	return b[0]
}

// Uint16 reads two bytes.
func (r *Reader) Uint16() uint16 {
	var b [2]byte
	r.Fill(b[:])
	return binary.BigEndian.Uint16(b[:])
}

// Uint32 reads four bytes.
func (r *Reader) Uint32() uint32 {
	var b [4]byte
	r.Fill(b[:])
	return binary.BigEndian.Uint32(b[:])
}

// Uint64 reads eight bytes.
func (r *Reader) Uint64() uint64 {
	var b [8]byte
	r.Fill(b[:])
	return binary.BigEndian.Uint64(b[:])
}

// Count returns n, a count just read, if it is at most limit. Otherwise it
// fails and returns zero, so that hostile counts never size an allocation.
func (r *Reader) Count(n, limit int, what string) int {
	if n < 0 || n > limit {
		r.Fail(fmt.Errorf("%d %s; the limit is %d", n, what, limit))
	}
	if r.err != nil {
		return 0
	}
	return n
}

// Len is the number of unread bytes.
func (r *Reader) Len() int { return len(r.data) }

// Fail records err unless there is an earlier error.
func (r *Reader) Fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// Finish returns the first error, or an error if any bytes are unread.
func (r *Reader) Finish() error {
	if len(r.data) > 0 {
		r.Fail(fmt.Errorf("%d bytes too many", len(r.data)))
	}
	return r.err
}
