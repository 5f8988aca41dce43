package attacker

import (
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/chaos/adversary"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

const (
	// maxName is in bytes. It is shorter than an ID, so no name can be mistaken for one.
	maxName = 2*digest.Size - 1
	// maxNames bounds the blocks and spends that are remembered for a whole run.
	maxNames = 1 << 20
)

// signer holds the adversary's keys, and the blocks and spends that it has named.
type signer struct {
	plan   *plan.Plan
	spends map[string]namedSpend
	blocks map[string]namedBlock
	names  map[digest.ID]string
	// seqs holds each node's highest sequence number.
	seqs []uint64
}

type namedSpend struct {
	adversary.Spend
	signed *ledger.Transaction
}

type namedBlock struct {
	adversary.Block
	signed *tangle.Block
}

func newSigner(p *plan.Plan) signer {
	return signer{
		plan: p, spends: map[string]namedSpend{}, blocks: map[string]namedBlock{},
		names: map[digest.ID]string{}, seqs: make([]uint64, len(p.Network.Nodes)),
	}
}

// name is what the strategy calls a block or a transaction.
func (s *signer) name(id digest.ID) string {
	if name, ok := s.names[id]; ok {
		return name
	}
	return id.String()
}

func (s *signer) remember(name string, id digest.ID) error {
	switch {
	case name == "" || len(name) > maxName:
		return fmt.Errorf("the name %.70q has %d bytes; use 1 to %d", name, len(name), maxName)
	case len(s.spends)+len(s.blocks) >= maxNames:
		return fmt.Errorf("more than %d blocks and spends have names; leave blocks unnamed unless they are used again", maxNames)
	}
	s.names[id] = name
	return nil
}

func (s *signer) transaction(spend adversary.Spend) (*ledger.Transaction, error) {
	if known, ok := s.spends[spend.Name]; ok {
		if known.Spend != spend {
			return nil, fmt.Errorf("two different spends are named %q; give each its own name", spend.Name)
		}
		return known.signed, nil
	}
	fund := s.plan.Funds.Adversary
	input := fund.Spend(spend.Output)
	if parent, ok := s.spends[spend.Parent]; ok {
		input.Output = parent.signed.OutputID(0)
	} else if spend.Parent != "" {
		return nil, fmt.Errorf("the spend %.70q has the unknown Parent %.70q; use the parent in a block or submission first", spend.Name, spend.Parent)
	} else if spend.Output < 0 || spend.Output >= fund.Count {
		return nil, fmt.Errorf("the spend %.70q has the Output %d; use 0 to %d", spend.Name, spend.Output, fund.Count-1)
	}
	tx := s.plan.AdversarySpend(spend.Name, input)
	if err := s.remember(spend.Name, tx.ID()); err != nil {
		return nil, err
	}
	s.spends[spend.Name] = namedSpend{spend, tx}
	return tx, nil
}

func (s *signer) block(now clock.Time, b adversary.Block) (_ *tangle.Block, err error) {
	if known, ok := s.blocks[b.Name]; ok {
		if b.Issuer != known.Issuer || b.Seq != known.Seq || b.Spend != known.Spend || !slices.Equal(b.Statements, known.Statements) ||
			!slices.Equal(b.BlockRefs, known.BlockRefs) || !slices.Equal(b.TransactionRefs, known.TransactionRefs) {
			return nil, fmt.Errorf("two different blocks are named %q; give each its own name", b.Name)
		}
		return known.signed, nil
	}
	net := s.plan.Network
	c := tangle.Content{Issuer: b.Issuer, Seq: b.Seq, IssuedAt: now}
	if c.Seq == 0 {
		c.Seq = s.seqs[b.Issuer] + 1
	}
	if c.Seq > tangle.MaxSeq {
		return nil, fmt.Errorf("a block has the Seq %d; stay within 2^53", c.Seq)
	}
	switch count := len(b.BlockRefs) + len(b.TransactionRefs); {
	case count > tangle.MaxReferences:
		return nil, fmt.Errorf("a block has %d references; use at most %d", count, tangle.MaxReferences)
	case count == 0:
		c.BlockRefs = []digest.ID{net.GenesisBlock}
	default:
		if c.BlockRefs, err = s.references(b.BlockRefs); err != nil {
			return nil, err
		}
		if c.TransactionRefs, err = s.references(b.TransactionRefs); err != nil {
			return nil, err
		}
	}
	if b.Spend != (adversary.Spend{}) {
		if c.Transaction, err = s.transaction(b.Spend); err != nil {
			return nil, err
		}
	}
	if c.Statements, err = s.statements(b.Statements); err != nil {
		return nil, err
	}
	s.seqs[b.Issuer] = max(s.seqs[b.Issuer], c.Seq)
	signed := tangle.Sign(net.ID, s.plan.Hosts[b.Issuer].Key, c)
	if b.Name == "" {
		return signed, nil
	}
	if err := s.remember(b.Name, signed.ID()); err != nil {
		return nil, err
	}
	b.BlockRefs, b.TransactionRefs, b.To = slices.Clone(b.BlockRefs), slices.Clone(b.TransactionRefs), nil
	b.Statements = slices.Clone(b.Statements)
	s.blocks[b.Name] = namedBlock{b, signed}
	return signed, nil
}

func (s *signer) references(names []string) (ids []digest.ID, _ error) {
	for _, name := range names {
		if known, ok := s.blocks[name]; ok {
			ids = append(ids, known.signed.ID())
		} else if id, err := digest.Parse(name); err == nil {
			ids = append(ids, id)
		} else {
			return nil, fmt.Errorf("a block references %.70q; use an earlier block's Name, or an ID from an event", name)
		}
	}
	return ids, nil
}
