// Package plan turns a scenario into all that a runtime needs to start: the
// network, its hosts, the genesis and the links.
package plan

import (
	"encoding/binary"
	"fmt"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// Plan is derived from its scenario alone. It may be edited until a runtime starts
// it, and must not change after that.
type Plan struct {
	Scenario *scenario.Scenario
	// Overrides lists the key=value settings that changed the scenario's file.
	Overrides []string
	Network   *network.Network
	// Hosts begins with one host for each node of Network, in the same order. Any
	// twins follow. Runtimes, links and events all refer to hosts by their index here.
	Hosts []Host
	// Honest counts the honest hosts, which come first. The checks judge only these.
	Honest int
	// Protocol holds the scenario's settings. A host runs with its own copy.
	Protocol engine.Protocol
	// Confirmation is the rule that the honest nodes follow, and that the checks hold them to.
	Confirmation confirm.Rule
	// Links holds the initial condition of every edge, in both directions.
	Links []link.Change
	// Beacon is nil without SRRS.
	Beacon *Beacon
	Funds  Funds
}

// Funds divides the genesis outputs, so that no two spenders use the same one. The
// division is the same for every scenario, so editing a timeline changes no ID.
type Funds struct {
	Load, DoubleSpends Fund
	// Manual pays for the transfers that a user makes on a running testnet.
	Manual    Fund
	Adversary Fund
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

// amount is the value of each genesis output. It can be halved many times, yet the
// total supply stays below 2^53 and so is exact in any JSON reader.
const amount = 1 << 32

// New makes the plan. Its errors are bad input, of the type *scenario.Error.
func New(s *scenario.Scenario) (*Plan, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	if err := checkAdversary(s); err != nil {
		return nil, err
	}
	return Past(s)
}

// Past returns the plan of a valid scenario that has been played, even if its plugin is gone.
func Past(s *scenario.Scenario) (*Plan, error) {
	p := &Plan{
		Scenario:     withAbsolutePlugin(s),
		Honest:       s.Nodes.Count,
		Links:        s.Baselines(),
		Protocol:     engine.DefaultProtocol(),
		Confirmation: Confirmation(s),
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
	for i, absent := range s.Absent()[:len(p.Hosts)] {
		p.Hosts[i].Protocol, p.Hosts[i].Absent = p.Protocol, absent
	}
	p.findNeighbours()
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

// Confirmation returns a valid scenario's confirmation rule.
func Confirmation(s *scenario.Scenario) confirm.Rule {
	rule, _ := confirm.Named(s.Protocol.Confirmation) // validation has checked the name
	return rule
}

// define makes the network, its hosts and its funds.
func (p *Plan) define() (err error) {
	s := p.Scenario
	def := network.Definition{
		Version:      network.Version,
		Name:         "tanglenet", // not the scenario's name, so that renaming it changes no ID
		Threshold:    network.Threshold{Numerator: s.Protocol.Threshold.Num, Denominator: s.Protocol.Threshold.Den},
		Confirmation: s.Protocol.Confirmation,
	}
	weights := s.NodeWeights()
	names := s.Hosts()
	for i, name := range names[:s.NodeHosts()] {
		identity := s.Identity(i)
		key := p.key("node/" + names[identity])
		p.Hosts = append(p.Hosts, Host{
			Name: name, Identity: identity, Key: key, Seed: p.Seed("engine/" + name), Puppet: i >= s.Nodes.Count && !s.HasTwins(),
		})
		if identity == i {
			def.Nodes = append(def.Nodes, network.Node{Name: name, Key: key.Public(), Weight: weights[i]})
		}
	}
	funds := []struct {
		*Fund
		label string
		count int
	}{
		{&p.Funds.Load, "load", 40_000},
		{&p.Funds.DoubleSpends, "double-spends", 2 * scenario.MaxSteps},
		{&p.Funds.Manual, "hand", 5000}, // the label derives the key, so it must not change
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
