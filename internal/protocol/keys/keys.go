// Package keys signs and verifies with Ed25519. Single and batch verification
// use the same cofactored rule, so they accept exactly the same signatures.
package keys

import (
	"encoding/hex"

	"github.com/oasisprotocol/curve25519-voi/primitives/ed25519"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
)

// Public is a node's identity, or the lock on an output.
type Public [ed25519.PublicKeySize]byte

// Signature is an Ed25519 signature.
type Signature [ed25519.SignatureSize]byte

// Private is a signing key. Its text form is its 32-byte seed in hexadecimal.
type Private struct{ key ed25519.PrivateKey }

// FromSeed expands a seed into a key.
func FromSeed(seed [32]byte) Private { return Private{ed25519.NewKeyFromSeed(seed[:])} }

// Derive makes a key from a label. Whoever knows the label has the key, so it
// suits test networks only.
func Derive(label string) Private { return FromSeed(digest.Sum("tanglenet/key", []byte(label))) }

// IsZero reports whether k is unset.
func (k Private) IsZero() bool { return k.key == nil }

// Public returns the key that verifies k's signatures.
func (k Private) Public() Public { return Public(k.key[ed25519.SeedSize:]) }

// Sign signs a hash, which the caller has made under its own domain.
func (k Private) Sign(hash digest.ID) Signature { return Signature(ed25519.Sign(k.key, hash[:])) }

// MarshalText implements encoding.TextMarshaler.
func (k Private) MarshalText() ([]byte, error) {
	if k.IsZero() {
		return nil, nil
	}
	return hex.AppendEncode(nil, k.key.Seed()), nil
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (k *Private) UnmarshalText(text []byte) error {
	var seed [32]byte
	if err := digest.DecodeHex(seed[:], text, "a private key"); err != nil {
		return err
	}
	*k = FromSeed(seed)
	return nil
}

func (p Public) String() string { return hex.EncodeToString(p[:]) }

// MarshalText implements encoding.TextMarshaler.
func (p Public) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, p[:]), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (p *Public) UnmarshalText(text []byte) error {
	return digest.DecodeHex(p[:], text, "a public key")
}

// MarshalText implements encoding.TextMarshaler.
func (s Signature) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, s[:]), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *Signature) UnmarshalText(text []byte) error {
	return digest.DecodeHex(s[:], text, "a signature")
}
