// Package plan turns a scenario into all that a runtime needs to start: keys,
// weights, the genesis, the graph and its link conditions.
package plan

import (
	"encoding/binary"
	"fmt"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// Plan is a pure function of its scenario, and never changes. Slices about
// nodes go by the node's index in Network.
type Plan struct {
	Scenario *scenario.Scenario
	Network  *network.Network
	// Honest counts the honest nodes, which come first.
	Honest   int
	Keys     []keys.Private
	Protocol engine.Protocol
	// Seeds holds each engine's seed.
	Seeds []uint64
	// Neighbours holds each node's peers in ascending order.
	Neighbours [][]int
	// Links holds the baseline of both directions of every edge. A runtime
	// starts with them in force.
	Links []link.Change
	// Beacon is nil without SRRS.
	Beacon *Beacon
	Funds  Funds
}

// Funds divides the genesis, so that no spender gets in another's way. The
// division is the same for every scenario: editing a timeline changes no ID.
type Funds struct {
	Load, DoubleSpends, Hand, Adversary Fund
}

// Fund is Count genesis outputs from index First, each of Amount, under one key.
type Fund struct {
	Key          keys.Private
	Genesis      digest.ID
	First, Count int
	Amount       uint64
}

// Spend returns the fund's output i, from 0, with its key.
func (f Fund) Spend(i int) ledger.Spend {
	return ledger.Spend{Output: ledger.OutputID{Transaction: f.Genesis, Index: uint16(f.First + i)}, Key: f.Key}
}

// amount can be halved many times, and keeps the supply exact in any JSON reader.
const amount = 1 << 32

// New makes the plan. Its errors are bad input, of the type *scenario.Error.
func New(s *scenario.Scenario) (*Plan, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	if err := checkAdversary(s); err != nil {
		return nil, err
	}
	p := &Plan{
		Scenario: s,
		Honest:   s.Nodes.Count,
		Links:    s.Baselines(),
		Protocol: engine.DefaultProtocol(),
	}
	p.Protocol.Parents, p.Protocol.Rate = s.Protocol.Parents, s.Protocol.Rate
	p.Protocol.Issuance, p.Protocol.TieBreak = engine.Issuance(s.Protocol.Issuance), engine.TieBreak(s.Protocol.TieBreak)
	p.Protocol.Capacity, p.Protocol.Horizon = s.Protocol.Capacity, s.Protocol.Horizon
	if err := p.Protocol.Validate(); err != nil {
		return nil, cannotRun("protocol", err.Error())
	}
	if err := p.define(); err != nil {
		return nil, cannotRun("nodes", err.Error())
	}
	if err := p.planBeacon(); err != nil {
		return nil, err
	}
	p.Neighbours = make([][]int, len(p.Keys))
	for _, l := range p.Links {
		p.Neighbours[l.From] = append(p.Neighbours[l.From], l.To)
	}
	return p, nil
}

// Network returns a valid scenario's network, even if its plugin is gone.
func Network(s *scenario.Scenario) (*network.Network, error) {
	p := &Plan{Scenario: s}
	if err := p.define(); err != nil {
		return nil, cannotRun("nodes", err.Error())
	}
	return p.Network, nil
}

func (p *Plan) define() (err error) {
	s := p.Scenario
	def := network.Definition{
		Version:   network.Version,
		Name:      "tanglenet", // not the scenario's name, so that renaming it changes no ID
		Threshold: network.Threshold{Numerator: s.Protocol.Threshold.Num, Denominator: s.Protocol.Threshold.Den},
	}
	weights := s.NodeWeights()
	for i, name := range s.Hosts()[:len(weights)] {
		key := p.key("node/" + name)
		p.Keys = append(p.Keys, key)
		p.Seeds = append(p.Seeds, p.Seed("engine/"+name))
		def.Nodes = append(def.Nodes, network.Node{Name: name, Key: key.Public(), Weight: weights[i]})
	}
	funds := []struct {
		*Fund
		label string
		count int
	}{
		{&p.Funds.Load, "load", 40_000},
		{&p.Funds.DoubleSpends, "double-spends", 2 * scenario.MaxSteps},
		{&p.Funds.Hand, "hand", 5000},
		{&p.Funds.Adversary, "adversary", 10_000},
	}
	first := 0
	for _, f := range funds {
		*f.Fund = Fund{Key: p.key("fund/" + f.label), First: first, Count: f.count, Amount: amount}
		def.Genesis = append(def.Genesis, network.Grant{Owner: f.Key.Public(), Amount: amount, Count: f.count})
		first += f.count
	}
	if p.Network, err = network.New(def); err != nil {
		return err
	}
	for _, f := range funds {
		f.Genesis = p.Network.GenesisTransaction
	}
	return nil
}

// Engine returns a node's engine configuration.
func (p *Plan) Engine(node int) engine.Config {
	return engine.Config{Network: p.Network, Key: p.Keys[node], Protocol: p.Protocol, Seed: p.Seeds[node], Puppet: node >= p.Honest}
}

// Names returns every node's name by index.
func (p *Plan) Names() []string {
	names := make([]string, len(p.Network.Nodes))
	for i, node := range p.Network.Nodes {
		names[i] = node.Name
	}
	return names
}

// Seed derives an independent seed for one purpose from the scenario's.
func (p *Plan) Seed(purpose string) uint64 {
	sum := digest.Sum("tanglenet/seed", binary.BigEndian.AppendUint64(nil, p.Scenario.Seed), []byte(purpose))
	return binary.BigEndian.Uint64(sum[:])
}

func (p *Plan) key(label string) keys.Private {
	return keys.Derive(fmt.Sprintf("%d/%s", p.Scenario.Seed, label))
}

func cannotRun(key, why string) error {
	return &scenario.Error{Problems: []scenario.Problem{{Key: key, Message: "cannot run: " + why}}}
}
