// Package beacon is a testnet's source of common randomness: t of n members sign
// each round with threshold BLS, and serve it as a drand network would.
package beacon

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
	suite  = bls12381.NewBLS12381Suite()
	scheme = tbls.NewThresholdSchemeOnG1(suite)
)

// Group is the dealer's knowledge of a beacon. Round n is due n periods after the
// Unix epoch, so with an epoch as the period it is the coin of epoch n.
type Group struct {
	Info      coin.Info
	Threshold int

	secret kyber.Scalar
	shares []*share.PriShare
	keys   []coin.Hex
}

// Deal makes a beacon's key and its shares, as a function of the arguments.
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
		coefficients[i] = suite.G2().Scalar().SetBytes(sum[:])
	}
	g := &Group{Threshold: threshold, secret: coefficients[0], shares: share.CoefficientsToPriPoly(suite.G2(), coefficients).Shares(members)}
	var all []byte
	for _, s := range g.shares {
		key := publicKey(s.V)
		g.keys, all = append(g.keys, key), append(all, key...)
	}
	groupHash := digest.Sum("tanglenet/beacon-group", all)
	g.Info = coin.Info{PublicKey: publicKey(g.secret), Period: uint32(seconds), GenesisTime: int64(seconds), GroupHash: groupHash[:], Scheme: coin.SchemeG1}
	g.Info.Metadata.BeaconID = "tanglenet"
	g.Info.Hash = g.Info.Sum()
	return g, nil
}

// Members counts the members.
func (g *Group) Members() int { return len(g.shares) }

// Member returns one member's configuration, less its addresses.
func (g *Group) Member(i int) Config {
	return Config{Info: g.Info, Threshold: g.Threshold, Index: i, Share: encode(g.shares[i].V), Keys: g.keys}
}

// Round returns what any Threshold members would produce. BLS signatures are
// unique, so the simulator can skip the shares and still toss the same coins.
func (g *Group) Round(number uint64) coin.Round {
	return coin.NewRound(number, sign(g.secret, number))
}

func publicKey(secret kyber.Scalar) coin.Hex { return encode(suite.G2().Point().Mul(secret, nil)) }

func sign(secret kyber.Scalar, round uint64) coin.Hex {
	point := suite.G1().Point().(kyber.HashablePoint).Hash(coin.Message(round))
	return encode(point.Mul(secret, point))
}

func encode(value encoding.BinaryMarshaler) coin.Hex {
	data, _ := value.MarshalBinary() // this curve's points and scalars cannot fail
	return data
}
