// Package digest holds the protocol's one hash function, SHA-256, and the IDs
// that it makes.
package digest

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
)

// Size is the length of an ID in bytes.
const Size = sha256.Size

// ID names a block, a transaction or a network. Its text form is hexadecimal.
type ID [Size]byte

// Sum hashes the parts under a domain, so that equal bytes with different
// meanings never share an ID. All parts but the last must have a fixed length.
func Sum(domain string, parts ...[]byte) ID {
	var stack [768]byte
	buf := append(append(stack[:0], domain...), 0)
	for _, part := range parts {
		buf = append(buf, part...)
	}
	return sha256.Sum256(buf)
}

// Parse reads an ID's text form, in either letter case.
func Parse(text string) (ID, error) {
	var id ID
	err := id.UnmarshalText([]byte(text))
	return id, err
}

// Compare orders IDs as big-endian numbers.
func Compare(a, b ID) int { return bytes.Compare(a[:], b[:]) }

func (id ID) String() string { return hex.EncodeToString(id[:]) }

// Short is enough of the ID for a person to tell it from others.
func (id ID) Short() string { return hex.EncodeToString(id[:4]) }

// MarshalText implements encoding.TextMarshaler.
func (id ID) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, id[:]), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (id *ID) UnmarshalText(text []byte) error { return DecodeHex(id[:], text, "an ID") }

// DecodeHex fills dst from hexadecimal text of exactly that size. The error
// names the value by what, and does not repeat the text, which may be a secret.
func DecodeHex(dst, text []byte, what string) error {
	if len(text) != 2*len(dst) {
		return fmt.Errorf("%s is %d hexadecimal digits, not %d", what, 2*len(dst), len(text))
	}
	if _, err := hex.Decode(dst, text); err != nil {
		return fmt.Errorf("%s holds only the digits 0-9 and a-f", what)
	}
	return nil
}
