package tangle

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// ErrBadSignature says that a block is not its issuer's, or not for this network.
var ErrBadSignature = errors.New("the issuer's signature does not verify")

// verdict caches the result of Verify. A node can so verify blocks outside its engine's
// goroutine, and the simulator verifies each block once for all its engines.
type verdict struct {
	network *network.Network
	err     error
}

// Verify checks a block's form and all its signatures, unless that was done. It and Trust
// are not methods, because package client makes a block's methods public.
func Verify(net *network.Network, b *Block) error {
	if b.verdict.network != net {
		VerifyAll(net, []*Block{b})
	}
	return b.verdict.err
}

// Trust marks a block as verified. Use it only for blocks that the node itself has
// signed or stored.
func Trust(net *network.Network, b *Block) { b.verdict = verdict{network: net} }

// KnownValid reports whether a block has been verified and was found valid. It verifies nothing.
func KnownValid(net *network.Network, b *Block) bool {
	return b.verdict.network == net && b.verdict.err == nil
}

// TrustSignatures verifies only a block's form. Use it for a block that was KnownValid before.
func TrustSignatures(net *network.Network, b *Block) { b.verdict = verdict{net, b.checkForm(net)} }

// VerifyAll verifies blocks as one batch, after which Verify is free. The
// caller must not have shared the blocks yet.
func VerifyAll(net *network.Network, blocks []*Block) {
	claims := make([]keys.Claim, 0, 2*len(blocks))
	ends := make([]int, len(blocks))
	for i, b := range blocks {
		b.verdict = verdict{net, b.checkForm(net)}
		if b.verdict.err == nil {
			claims = b.claims(claims, net)
		}
		ends[i] = len(claims)
	}
	valid, start := keys.VerifyAll(claims), 0
	for i, b := range blocks {
		switch bad := slices.Index(valid[start:ends[i]], false); {
		case bad == 0:
			b.verdict.err = ErrBadSignature
		case bad > 0:
			b.verdict.err = ledger.ErrBadSignature
		}
		start = ends[i]
	}
}

func (b *Block) checkForm(net *network.Network) error {
	if b.Issuer >= len(net.Nodes) {
		return fmt.Errorf("issuer %d is not in the network", b.Issuer)
	}
	if b.Seq < 1 || b.Seq > MaxSeq {
		return fmt.Errorf("sequence number %d is outside 1 to 2^53", b.Seq)
	}
	if n := len(b.BlockRefs) + len(b.TransactionRefs); n < 1 || n > MaxReferences {
		return fmt.Errorf("the block has %d references; it needs 1 to %d", n, MaxReferences)
	}
	if len(b.Statements) > 0 && net.Confirmation != network.Certified {
		return errors.New("the block has statements, which only a network with certified confirmation allows")
	}
	if err := checkStatements(b.Statements); err != nil {
		return err
	}
	if b.Transaction != nil {
		return b.Transaction.CheckForm()
	}
	return nil
}

// claims appends the issuer's signature, then the transaction's.
func (b *Block) claims(claims []keys.Claim, net *network.Network) []keys.Claim {
	body := len(b.encoding) - len(keys.Signature{})
	claims = append(claims, keys.Claim{
		Key:       net.Nodes[b.Issuer].Key,
		Hash:      signingHash(net.ID, b.encoding[:body]),
		Signature: keys.Signature(b.encoding[body:]),
	})
	if b.Transaction != nil {
		claims = ledger.AppendClaims(claims, net.ID, b.Transaction)
	}
	return claims
}
