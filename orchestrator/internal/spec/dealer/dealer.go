// Package dealer is the trusted dealer of a testnet's beacon. It derives a threshold
// BLS key and its shares from a seed, so that a plan can hold them.
package dealer

import (
	"encoding"
	"encoding/binary"
	"fmt"
	"math"
	"time"

	"github.com/drand/kyber"
	bls12381 "github.com/drand/kyber-bls12381"
	"github.com/drand/kyber/share"
	"github.com/drand/kyber/sign/tbls"

	"github.com/tanglenet/tanglenet/internal/coin"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
)

// Signatures are on G1 and keys on G2, as coin.SchemeG1 says.
var (
	Suite  = bls12381.NewBLS12381Suite()
	Scheme = tbls.NewThresholdSchemeOnG1(Suite)
)

// Group holds all the keys of a beacon. Round n is due n periods after the Unix
// epoch. When the period is SRRS's epoch, round n is therefore the coin of epoch n.
type Group struct {
	Info      coin.Info
	Threshold int

	secret kyber.Scalar
	shares []*share.PriShare
	keys   []coin.Hex
}

// Deal makes a beacon's key and its shares, always the same for the same arguments.
func Deal(seed uint64, members, threshold int, period time.Duration) (*Group, error) {
	if threshold < 1 || threshold > members {
		return nil, fmt.Errorf("the threshold is %d; use 1 to the number of members, %d", threshold, members)
	}
	seconds := period / time.Second
	if period%time.Second != 0 || seconds < 1 || seconds > math.MaxUint32 {
		return nil, fmt.Errorf("the period is %v; use a whole number of seconds, as drand does", period)
	}
	coefficients := make([]kyber.Scalar, threshold)
	for i := range coefficients {
		sum := digest.Sum("tanglenet/beacon", binary.BigEndian.AppendUint64(nil, seed), binary.BigEndian.AppendUint32(nil, uint32(i)))
		coefficients[i] = Suite.G2().Scalar().SetBytes(sum[:])
	}
	g := &Group{Threshold: threshold, secret: coefficients[0], shares: share.CoefficientsToPriPoly(Suite.G2(), coefficients).Shares(members)}
	var all []byte
	for _, s := range g.shares {
		key := PublicKey(s.V)
		g.keys, all = append(g.keys, key), append(all, key...)
	}
	groupHash := digest.Sum("tanglenet/beacon-group", all)
	g.Info = coin.Info{PublicKey: PublicKey(g.secret), Period: uint32(seconds), GenesisTime: int64(seconds), GroupHash: groupHash[:], Scheme: coin.SchemeG1}
	g.Info.Metadata.BeaconID = "tanglenet"
	g.Info.Hash = g.Info.Sum()
	return g, nil
}

// Members counts the members.
func (g *Group) Members() int { return len(g.shares) }

// Share returns one member's secret share.
func (g *Group) Share(member int) coin.Hex { return Encode(g.shares[member].V) }

// Keys returns the public key of each member's share.
func (g *Group) Keys() []coin.Hex { return g.keys }

// Round returns what any Threshold members would produce. BLS signatures are
// unique, so the simulator can skip the shares and still toss the same coins.
func (g *Group) Round(number uint64) coin.Round {
	return coin.NewRound(number, Sign(g.secret, number))
}

// PublicKey returns the public key of a secret or of a share.
func PublicKey(secret kyber.Scalar) coin.Hex { return Encode(Suite.G2().Point().Mul(secret, nil)) }

// Sign returns the signature on a round by a secret or by a share.
func Sign(secret kyber.Scalar, round uint64) coin.Hex {
	point := Suite.G1().Point().(kyber.HashablePoint).Hash(coin.Message(round))
	return Encode(point.Mul(secret, point))
}

// Encode returns the bytes of a point or a scalar.
func Encode(value encoding.BinaryMarshaler) coin.Hex {
	data, _ := value.MarshalBinary() // this curve's points and scalars cannot fail
	return data
}
