package explain

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// genesis names the first block and the first transaction.
const genesis = "genesis"

// builder supplies the keys and amounts that a hand-written tangle leaves out.
type builder struct {
	*Tangle
	network *network.Network
	keys    []keys.Private
	owner   keys.Private
	inputs  map[string][]input
	// amounts holds each transaction's outputs.
	amounts      map[string][]uint64
	transactions map[string]*ledger.Transaction
	blocks       map[string]*tangle.Block
	ids          map[string]digest.ID
}

type input struct {
	transaction string
	index       int
}

func build(t *Tangle) (*builder, error) {
	b := &builder{
		Tangle: t, owner: keys.Derive("explain/owner"),
		inputs: map[string][]input{}, amounts: map[string][]uint64{genesis: {1}},
		transactions: map[string]*ledger.Transaction{}, blocks: map[string]*tangle.Block{},
	}
	if len(t.Blocks) > MaxBlocks || len(t.Transactions) > MaxBlocks {
		return nil, fmt.Errorf("the tangle has more than %d blocks or transactions; shorten it", MaxBlocks)
	}
	order, err := b.readInputs()
	if err != nil {
		return nil, err
	}
	if err := b.define(order); err != nil {
		return nil, err
	}
	for _, name := range order {
		if err := b.signTransaction(name); err != nil {
			return nil, fmt.Errorf("transaction %q: %w", name, err)
		}
	}
	return b, b.signBlocks()
}

// parentsFirst sorts names so that each follows its parents. Genesis is left out.
func parentsFirst(kind string, names []string, parents map[string][]string) ([]string, error) {
	var order []string
	done := map[string]bool{genesis: true}
	var visit func(name string) error
	visit = func(name string) error {
		if finished, entered := done[name]; finished {
			return nil
		} else if entered {
			return fmt.Errorf("%s %q is in its own past; break the cycle", kind, name)
		}
		done[name] = false
		for _, parent := range parents[name] {
			if _, known := parents[parent]; !known && parent != genesis {
				return fmt.Errorf("%s %q needs %s %q, which is not listed; add it, or correct the name", kind, name, kind, parent)
			}
			if err := visit(parent); err != nil {
				return err
			}
		}
		done[name], order = true, append(order, name)
		return nil
	}
	for _, name := range names {
		if name == genesis || name == "" {
			return nil, fmt.Errorf("a %s is named %q; give it a name of its own", kind, name)
		}
		if err := visit(name); err != nil {
			return nil, err
		}
	}
	return order, nil
}

func (b *builder) readInputs() ([]string, error) {
	names := slices.Sorted(maps.Keys(b.Transactions))
	parents := map[string][]string{}
	for _, name := range names {
		if n := len(b.Transactions[name]); n < 1 || n > ledger.MaxInputs {
			return nil, fmt.Errorf("transaction %q has %d inputs; give it 1 to %d", name, n, ledger.MaxInputs)
		}
		for _, text := range b.Transactions[name] {
			dot := strings.LastIndexByte(text, '.')
			index, err := strconv.ParseUint(text[dot+1:], 10, 16)
			if dot < 0 || err != nil || text[:dot] != genesis && index >= ledger.MaxOutputs {
				return nil, fmt.Errorf("transaction %q has the input %q; write it like x.0, with an index below %d", name, text, ledger.MaxOutputs)
			}
			b.inputs[name] = append(b.inputs[name], input{text[:dot], int(index)})
			parents[name] = append(parents[name], text[:dot])
		}
	}
	return parentsFirst("transaction", names, parents)
}

// define gives each output the least amount that its spenders need, and makes a
// network whose genesis covers them.
func (b *builder) define(order []string) (err error) {
	for _, name := range slices.Backward(order) {
		if b.amounts[name] == nil {
			b.amounts[name] = []uint64{1}
		}
		share := total(b.amounts[name])/uint64(len(b.inputs[name])) + 1
		if share > 1<<40 {
			return errors.New("the transactions split and merge too deeply to be given amounts; simplify them")
		}
		for _, in := range b.inputs[name] {
			outputs := b.amounts[in.transaction]
			for len(outputs) <= in.index {
				outputs = append(outputs, 1)
			}
			outputs[in.index] = max(outputs[in.index], share)
			b.amounts[in.transaction] = outputs
		}
	}
	grant := network.Grant{Owner: b.owner.Public(), Amount: slices.Max(b.amounts[genesis]), Count: len(b.amounts[genesis])}
	b.amounts[genesis] = slices.Repeat([]uint64{grant.Amount}, grant.Count)
	def := network.Definition{Version: network.Version, Name: "explain", Genesis: []network.Grant{grant}}
	if err := def.Threshold.UnmarshalText([]byte(cmp.Or(b.Threshold, "2/3"))); err != nil {
		return err
	}
	rule, err := confirm.Named(strings.ToLower(b.Confirmation))
	if err != nil {
		return err
	}
	if rule.Name() != network.Approval {
		def.Confirmation = rule.Name()
	}
	if len(b.Nodes) > network.MaxNodes {
		return fmt.Errorf("the tangle has more than %d nodes; shorten it", network.MaxNodes)
	}
	for _, name := range slices.Sorted(maps.Keys(b.Nodes)) {
		key := keys.Derive("explain/node/" + name)
		b.keys = append(b.keys, key)
		def.Nodes = append(def.Nodes, network.Node{Name: name, Key: key.Public(), Weight: uint64(b.Nodes[name])})
	}
	b.network, err = network.New(def)
	return err
}

func total(amounts []uint64) (sum uint64) {
	for _, amount := range amounts {
		sum += amount
	}
	return sum
}

func (b *builder) signTransaction(name string) error {
	var spends []ledger.Spend
	var have uint64
	for _, in := range b.inputs[name] {
		source := b.network.GenesisTransaction
		if in.transaction != genesis {
			source = b.transactions[in.transaction].ID()
		}
		spend := ledger.Spend{Output: ledger.OutputID{Transaction: source, Index: uint16(in.index)}, Key: b.owner}
		if slices.ContainsFunc(spends, func(s ledger.Spend) bool { return s.Output == spend.Output }) {
			return fmt.Errorf("it lists %s.%d twice; list it once", in.transaction, in.index)
		}
		spends, have = append(spends, spend), have+b.amounts[in.transaction][in.index]
	}
	b.amounts[name][0] += have - total(b.amounts[name])
	var outputs []ledger.Output
	for _, amount := range b.amounts[name] {
		outputs = append(outputs, ledger.Output{Amount: amount, Owner: b.owner.Public()})
	}
	// The nonce keeps two transactions with the same inputs distinct.
	b.transactions[name] = ledger.Sign(b.network.ID, uint64(len(b.transactions)), spends, outputs)
	return nil
}

func (b *builder) signBlocks() error {
	var names []string
	contents := map[string]tangle.Content{}
	parents := map[string][]string{}
	written := map[string]Block{}
	last := make([]uint64, len(b.keys))
	for i, block := range b.Blocks {
		if _, repeated := written[block.ID]; repeated {
			return fmt.Errorf("two blocks have the id %q; give each its own", block.ID)
		}
		c, err := b.content(block, last)
		if err != nil {
			return fmt.Errorf("block %q: %w", block.ID, err)
		}
		// The time keeps two blocks with the same content distinct.
		c.IssuedAt = clock.Time(i)
		names, contents[block.ID], written[block.ID] = append(names, block.ID), c, block
		parents[block.ID] = slices.Concat(block.BlockRefs, block.TransactionRefs)
	}
	order, err := parentsFirst("block", names, parents)
	b.ids = map[string]digest.ID{genesis: b.network.GenesisBlock}
	for _, name := range order {
		c := contents[name]
		c.BlockRefs, c.TransactionRefs = b.resolve(written[name].BlockRefs), b.resolve(written[name].TransactionRefs)
		b.blocks[name] = tangle.Sign(b.network.ID, b.keys[c.Issuer], c)
		b.ids[name] = b.blocks[name].ID()
	}
	return err
}

func (b *builder) resolve(names []string) (ids []digest.ID) {
	for _, name := range names {
		ids = append(ids, b.ids[name])
	}
	return ids
}

// content checks a block, and fills in all but its references. Last holds each
// issuer's highest sequence number so far.
func (b *builder) content(block Block, last []uint64) (c tangle.Content, err error) {
	var ok bool
	if c.Issuer, ok = b.network.Index(block.Issuer); !ok {
		return c, fmt.Errorf("its issuer %q is not among the nodes; add it, or correct the name", block.Issuer)
	}
	if c.Transaction, ok = b.transactions[block.Transaction]; !ok && block.Transaction != "" {
		return c, fmt.Errorf("its tx %q is not among the transactions; add it, or correct the name", block.Transaction)
	}
	if n := len(block.BlockRefs) + len(block.TransactionRefs); n < 1 || n > tangle.MaxReferences {
		return c, fmt.Errorf("it has %d references; give it 1 to %d, such as block_refs: [genesis]", n, tangle.MaxReferences)
	}
	if c.Seq = last[c.Issuer] + 1; block.Seq != nil {
		c.Seq = uint64(*block.Seq)
	}
	if c.Seq < 1 || c.Seq > tangle.MaxSeq {
		return c, fmt.Errorf("its seq is %d; use 1 to 2^53", c.Seq)
	}
	last[c.Issuer] = max(last[c.Issuer], c.Seq)
	c.Statements, err = b.statements(block.Statements)
	return c, err
}
