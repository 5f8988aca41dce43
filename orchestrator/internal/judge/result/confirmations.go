package result

import (
	"encoding/hex"
	"errors"
	"io"
	"strconv"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
)

// Kind is the kind column of confirmations.csv.
type Kind string

// The kinds of item.
const (
	Block       Kind = "block"
	Transaction Kind = "transaction"
)

// Item is the part of a row that all nodes share, formatted once.
type Item struct {
	length uint8
	text   [103]byte
}

// Set formats the columns kind, id and issued_s.
func (it *Item) Set(kind Kind, id digest.ID, issued time.Duration) {
	b := append(append(append(it.text[:0], ','), kind...), ',')
	b = append(hex.AppendEncode(b, id[:]), ',')
	it.length = uint8(len(append(appendSeconds(b, issued), ',')))
}

// Confirmations writes confirmations.csv without allocating. No field needs
// quoting: the only text is the plan's own node names.
type Confirmations struct {
	w     io.WriteCloser
	names []string
	buf   []byte
	err   error
}

const confirmationsBuffer = 128 << 10

// NewConfirmations starts the table on w, which Close closes.
func NewConfirmations(w io.WriteCloser, names []string) *Confirmations {
	buf := make([]byte, 0, confirmationsBuffer+512)
	return &Confirmations{w: w, names: names, buf: append(buf, "node,kind,id,issued_s,confirmed_s\n"...)}
}

// Add writes one row. A failure shows in Err and Close.
func (c *Confirmations) Add(node int, item *Item, confirmed time.Duration) {
	b := append(append(c.buf, c.names[node]...), item.text[:item.length]...)
	if c.buf = append(appendSeconds(b, confirmed), '\n'); len(c.buf) >= confirmationsBuffer {
		c.flush()
	}
}

func (c *Confirmations) flush() {
	if c.err == nil {
		_, c.err = c.w.Write(c.buf)
	}
	c.buf = c.buf[:0]
}

// Err returns the first failure to write.
func (c *Confirmations) Err() error { return c.err }

// Close writes the remaining rows.
func (c *Confirmations) Close() error {
	c.flush()
	return errors.Join(c.err, c.w.Close())
}

func appendSeconds(b []byte, d time.Duration) []byte {
	us := d.Microseconds()
	if us < 0 {
		b, us = append(b, '-'), -us
	}
	f := uint32(us % 1e6)
	return append(strconv.AppendInt(b, us/1e6, 10), '.',
		byte('0'+f/1e5), byte('0'+f/1e4%10), byte('0'+f/1e3%10), byte('0'+f/100%10), byte('0'+f/10%10), byte('0'+f%10))
}
