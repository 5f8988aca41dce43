// Package coin fetches SRRS's common coin from a drand beacon, a testnet's own
// or a public one, and trusts nothing but the hash of the beacon's chain.
package coin

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/drand/kyber"
	bls12381 "github.com/drand/kyber-bls12381"
	"github.com/drand/kyber/sign"
	"github.com/drand/kyber/sign/tbls"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
)

// drand's names for the schemes that can be verified.
const (
	// SchemeG1 is unchained with short signatures: quicknet's, and a testnet's.
	SchemeG1        = "bls-unchained-g1-rfc9380"
	schemeUnchained = "pedersen-bls-unchained"
	schemeChained   = "pedersen-bls-chained"
)

// Hex is bytes whose text form is hexadecimal.
type Hex []byte

// MarshalText implements encoding.TextMarshaler.
func (h Hex) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, h), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (h *Hex) UnmarshalText(text []byte) (err error) {
	*h, err = hex.AppendDecode(nil, text)
	return err
}

// Info is drand's answer to /info. Times are in seconds.
type Info struct {
	PublicKey   Hex       `json:"public_key"`
	Period      uint32    `json:"period"`
	GenesisTime int64     `json:"genesis_time"`
	Hash        digest.ID `json:"hash"`
	GroupHash   Hex       `json:"groupHash"`
	Scheme      string    `json:"schemeID"`
	Metadata    struct {
		BeaconID string `json:"beaconID"`
	} `json:"metadata"`
}

// Sum computes the chain's hash. It covers the schedule as well as the key: with
// only the key pinned, a server could shift the genesis and pass off old rounds.
func (i Info) Sum() digest.ID {
	data := binary.BigEndian.AppendUint32(nil, i.Period)
	data = binary.BigEndian.AppendUint64(data, uint64(i.GenesisTime))
	data = append(append(data, i.PublicKey...), i.GroupHash...)
	if id := i.Metadata.BeaconID; id != "default" {
		data = append(data, id...)
	}
	return sha256.Sum256(data)
}

// Round is drand's answer to /public/{round}.
type Round struct {
	Number     uint64    `json:"round"`
	Randomness digest.ID `json:"randomness"`
	Signature  Hex       `json:"signature"`
	Previous   Hex       `json:"previous_signature,omitempty"`
}

// NewRound completes an unchained round from its signature.
func NewRound(number uint64, signature []byte) Round {
	return Round{Number: number, Randomness: sha256.Sum256(signature), Signature: signature}
}

// Message is what an unchained beacon signs for a round.
func Message(round uint64) []byte { return message(nil, round) }

func message(previous []byte, round uint64) []byte {
	sum := sha256.Sum256(binary.BigEndian.AppendUint64(append([]byte{}, previous...), round))
	return sum[:]
}

// Chain is a beacon's schedule and key. It is safe for concurrent use.
type Chain struct {
	Info
	scheme sign.ThresholdScheme
	key    kyber.Point
}

// NewChain checks an Info against its own hash, and makes it usable.
func NewChain(info Info) (*Chain, error) {
	if sum := info.Sum(); sum != info.Hash {
		return nil, fmt.Errorf("the chain's parameters hash to %s, not to %s", sum, info.Hash)
	}
	if info.Period == 0 || info.GenesisTime < 0 || info.GenesisTime > math.MaxUint32 {
		return nil, errors.New("the chain's period or genesis time is out of range")
	}
	c, suite := &Chain{Info: info}, bls12381.NewBLS12381Suite()
	switch info.Scheme {
	case SchemeG1:
		c.scheme, c.key = tbls.NewThresholdSchemeOnG1(suite), suite.G2().Point()
	case schemeUnchained, schemeChained:
		c.scheme, c.key = tbls.NewThresholdSchemeOnG2(suite), suite.G1().Point()
	default:
		return nil, fmt.Errorf("the scheme %.60q is not supported; use a chain with %s, %s or %s", info.Scheme, SchemeG1, schemeUnchained, schemeChained)
	}
	if err := c.key.UnmarshalBinary(info.PublicKey); err != nil {
		return nil, fmt.Errorf("the chain's public key does not fit its scheme: %w", err)
	}
	return c, nil
}

// Verify checks that the beacon signed the round.
func (c *Chain) Verify(r Round) error {
	if r.Randomness != sha256.Sum256(r.Signature) {
		return errors.New("the randomness is not the hash of the signature")
	}
	if c.Scheme != schemeChained {
		r.Previous = nil
	}
	return c.scheme.VerifyRecovered(c.key, message(r.Previous, r.Number), r.Signature)
}

// Interval is the time between rounds.
func (c *Chain) Interval() time.Duration { return time.Duration(c.Period) * time.Second }

// Due returns the time of a round. The round must not be so far ahead that the time
// overflows.
func (c *Chain) Due(round uint64) time.Time {
	return time.Unix(c.GenesisTime+(int64(round)-1)*int64(c.Period), 0)
}

// Current returns the last round that is due at t, or 0 before the first.
func (c *Chain) Current(t time.Time) uint64 {
	if t.Unix() < c.GenesisTime {
		return 0
	}
	return uint64(t.Unix()-c.GenesisTime)/uint64(c.Period) + 1
}

// First returns the first round that is due at or after t. Nobody can know its value
// before t.
func (c *Chain) First(t time.Time) uint64 { return c.Current(t.Add(-time.Nanosecond)) + 1 }
