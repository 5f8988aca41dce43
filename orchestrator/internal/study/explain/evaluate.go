package explain

import (
	"fmt"
	"maps"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/dot"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/view"
)

// State is the engine's state after the last block. Lists are sorted.
type State struct {
	Version     int    `json:"version"`
	TotalWeight uint64 `json:"total_weight"`
	// Confirmation names the rule, unless that is the paper's.
	Confirmation string `json:"confirmation,omitempty"`
	// Rounds has the backs and locks on each transaction that has any.
	Rounds map[string][]view.Round `json:"rounds,omitempty"`
	// Quorum is the least weight that confirms.
	Quorum         uint64              `json:"quorum"`
	WitnessWeight  map[string]uint64   `json:"witness_weight"`
	ApprovalWeight map[string]uint64   `json:"approval_weight"`
	Supporters     map[string][]string `json:"supporters"`
	Conflicts      []string            `json:"conflicts"`
	Reality        []string            `json:"reality"`
	// Branches holds each valid block's voting branch.
	Branches              map[string][]string `json:"branches"`
	ConfirmedBlocks       []string            `json:"confirmed_blocks"`
	ConfirmedTransactions []string            `json:"confirmed_transactions"`
	Invalid               []string            `json:"invalid"`
	// Unsolid blocks wait for a transaction that no valid block carries.
	Unsolid []string `json:"unsolid"`
	// Reasons says what is wrong with each invalid block.
	Reasons map[string]string `json:"reasons"`
	// Omitted is nil unless Branches and Supporters were too large, and have been cut.
	Omitted *Omitted `json:"omitted,omitempty"`

	// listedSize is the size of Branches and Supporters before any cut.
	listedSize int
	graph      dot.Graph
	// transactions names the booked transactions in the order of their blocks.
	transactions []string
}

// Evaluate feeds the blocks to an engine in the order listed. An error means that the
// tangle is malformed.
func (t *Tangle) Evaluate() (*State, error) { return t.evaluate(maxListed) }

// EvaluateInFull is like Evaluate, but cuts no list.
func (t *Tangle) EvaluateInFull() (*State, error) {
	s, err := t.evaluate(maxListedInFull)
	if err == nil && s.Omitted != nil {
		return nil, fmt.Errorf("the branches and supporters would take %d MiB, and the limit is %d MiB; leave out --full, or use shorter names", s.listedSize>>20, maxListedInFull>>20)
	}
	return s, err
}

func (t *Tangle) evaluate(listLimit int) (*State, error) {
	b, err := build(t)
	if err != nil {
		return nil, err
	}
	protocol := engine.DefaultProtocol()
	protocol.SRRS = protocol.SRRS || b.network.Confirmation == network.Certified
	e, err := engine.New(engine.Config{
		Network: b.network, Key: b.keys[0], Protocol: protocol, Archive: &engine.MemoryArchive{}, Puppet: true,
	})
	if err != nil {
		return nil, err
	}
	var order engine.Order
	for _, block := range t.Blocks {
		order.Injections = append(order.Injections, engine.Injection{Block: b.blocks[block.ID]})
	}
	// Blocks listed long before their parents may overflow the engine's buffer. A
	// node would ask for them again, so they are fed again until no more are booked.
	for solid := -1; ; {
		if err := e.Step(engine.Input{Kind: engine.ApplyOrder, Order: &order}).Err; err != nil {
			return nil, err
		}
		counts := e.View().Status().Counts
		if int(counts.Blocks+counts.InvalidBlocks) == solid || counts.DroppedBlocks == 0 {
			return b.read(e, listLimit), nil
		}
		solid = int(counts.Blocks + counts.InvalidBlocks)
	}
}

func (b *builder) read(e *engine.Engine, listLimit int) *State {
	names := map[digest.ID]string{b.network.GenesisTransaction: genesis}
	for name, id := range b.ids {
		names[id] = name
	}
	for name, tx := range b.transactions {
		names[tx.ID()] = name
	}
	s := &State{
		Version: version, TotalWeight: b.network.TotalWeight, Quorum: b.network.Quorum, Confirmation: b.network.Confirmation,
		WitnessWeight: map[string]uint64{}, ApprovalWeight: map[string]uint64{},
		Supporters: map[string][]string{}, Branches: map[string][]string{}, Reasons: map[string]string{},
		Conflicts: []string{}, Reality: []string{}, ConfirmedBlocks: []string{}, ConfirmedTransactions: []string{},
		Invalid: []string{}, Unsolid: []string{},
		graph: dot.Graph{Excerpt: e.View().Excerpt(MaxBlocks, MaxBlocks), Name: func(id digest.ID) string { return names[id] }},
	}
	lists := &lister{State: s, limit: listLimit}
	for _, name := range slices.Sorted(maps.Keys(b.blocks)) {
		lists.readBlock(e, name, b.ids[name])
	}
	for _, name := range slices.Sorted(maps.Keys(b.transactions)) {
		if v, booked := e.View().Transaction(b.transactions[name].ID()); booked {
			s.ApprovalWeight[name] = v.ApprovalWeight
			s.addRounds(name, v.Rounds)
			lists.addSupporters(name, v.Supporters)
			appendIf(&s.ConfirmedTransactions, name, v.Confirmed)
			appendIf(&s.Conflicts, name, v.Conflict)
			appendIf(&s.Reality, name, v.Conflict && v.Liked)
		}
	}
	s.listedSize = lists.size
	for _, block := range s.graph.Blocks {
		if tx := block.Transaction; tx != nil {
			appendIf(&s.transactions, names[*tx], !slices.Contains(s.transactions, names[*tx]))
		}
	}
	return s
}

func (l *lister) readBlock(e *engine.Engine, name string, id digest.ID) {
	v, solid := e.View().Block(id)
	if err := e.Invalid(id); err != nil {
		l.Invalid, l.Reasons[name] = append(l.Invalid, name), err.Error()
		return
	} else if !solid {
		l.Unsolid = append(l.Unsolid, name)
		return
	}
	branch := []string{}
	for _, conflict := range v.Branch {
		branch = append(branch, l.graph.Name(conflict))
	}
	slices.Sort(branch)
	l.WitnessWeight[name] = v.WitnessWeight
	l.addBranch(name, branch)
	appendIf(&l.ConfirmedBlocks, name, v.Confirmed)
}

func appendIf(list *[]string, name string, member bool) {
	if member {
		*list = append(*list, name)
	}
}
