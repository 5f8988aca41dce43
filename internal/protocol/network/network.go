// Package network holds what all nodes of one network agree on before it
// starts: who takes part with what weight, the threshold, and the genesis.
package network

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
)

// Limits of a network. MaxTotalWeight keeps weights exact in JSON readers that use floats.
const (
	Version           = 1
	MaxNodes          = 4096
	MaxTotalWeight    = 1 << 53
	MaxGenesisOutputs = 1 << 16
)

// The confirmation rules that change more than when a node confirms. Package confirm has all.
const (
	// Approval is the paper's rule. A network's ID covers any other.
	Approval = "approval"
	// Certified lets blocks carry statements.
	Certified = "certified"
)

// Definition is a network as it is written down.
type Definition struct {
	Version   int       `json:"version"`
	Name      string    `json:"name"`
	Threshold Threshold `json:"threshold"`
	// Confirmation names the confirmation rule. If it is empty, that is the paper's.
	Confirmation string `json:"confirmation,omitempty"`
	// Nodes are known everywhere by their index in this list.
	Nodes   []Node  `json:"nodes"`
	Genesis []Grant `json:"genesis"`
}

// Node is one participant.
type Node struct {
	Name   string      `json:"name"`
	Key    keys.Public `json:"key"`
	Weight uint64      `json:"weight"`
}

// Grant is Count consecutive outputs of the genesis transaction, each of Amount.
type Grant struct {
	Owner  keys.Public `json:"owner"`
	Amount uint64      `json:"amount"`
	Count  int         `json:"count"`
}

// Network is a checked Definition. It never changes, so engines may share it.
type Network struct {
	Definition
	// ID covers the whole definition, and every signature covers the ID.
	ID                 digest.ID
	GenesisBlock       digest.ID
	GenesisTransaction digest.ID
	// Weights holds each node's weight by index.
	Weights     []uint64
	TotalWeight uint64
	// Quorum is the least weight that reaches the threshold.
	Quorum uint64
	// Supply is the sum of the genesis outputs.
	Supply uint64

	byName map[string]int
}

// New checks a definition.
func New(def Definition) (*Network, error) {
	if def.Version != Version {
		return nil, fmt.Errorf("network version %d is unknown; this program reads version %d", def.Version, Version)
	}
	if err := def.Threshold.Validate(); err != nil {
		return nil, err
	}
	n := &Network{Definition: def}
	if err := errors.Join(n.sumWeights(), n.sumGenesis()); err != nil {
		return nil, err
	}
	n.Quorum = def.Threshold.Of(n.TotalWeight)
	n.ID = def.id()
	n.GenesisBlock = digest.Sum("tanglenet/genesis-block", n.ID[:])
	n.GenesisTransaction = digest.Sum("tanglenet/genesis-transaction", n.ID[:])
	return n, nil
}

// Index finds a node by its name.
func (n *Network) Index(name string) (int, bool) {
	i, ok := n.byName[name]
	return i, ok
}

// Names returns the names of some nodes. It is never nil.
func (n *Network) Names(nodes iter.Seq[int]) []string {
	names := []string{}
	for node := range nodes {
		names = append(names, n.Nodes[node].Name)
	}
	return names
}

// GenesisGrant returns the grant that holds the genesis output at index.
func (n *Network) GenesisGrant(index int) (Grant, bool) {
	for _, grant := range n.Genesis {
		if index < grant.Count {
			return grant, true
		}
		index -= grant.Count
	}
	return Grant{}, false
}

func (n *Network) sumWeights() error {
	if len(n.Nodes) == 0 || len(n.Nodes) > MaxNodes {
		return fmt.Errorf("the network has %d nodes; list 1 to %d", len(n.Nodes), MaxNodes)
	}
	n.byName = make(map[string]int, len(n.Nodes))
	owners := make(map[keys.Public]string, len(n.Nodes))
	for i, node := range n.Nodes {
		if _, taken := n.byName[node.Name]; taken || node.Name == "" {
			return fmt.Errorf("node %d is named %q; give every node a name of its own", i+1, node.Name)
		}
		if other, taken := owners[node.Key]; taken {
			return fmt.Errorf("nodes %q and %q have the same key; give each its own", other, node.Name)
		}
		if node.Weight > MaxTotalWeight-n.TotalWeight {
			return errors.New("the weights add up to more than 2^53; scale them down")
		}
		n.byName[node.Name], owners[node.Key] = i, node.Name
		n.Weights = append(n.Weights, node.Weight)
		n.TotalWeight += node.Weight
	}
	if n.TotalWeight == 0 {
		return errors.New("all weights are zero; give at least one node a weight")
	}
	return nil
}

func (n *Network) sumGenesis() error {
	outputs := 0
	for i, grant := range n.Genesis {
		if grant.Amount == 0 || grant.Count < 1 {
			return fmt.Errorf("genesis grant %d is empty; give it an amount and a count of at least 1", i+1)
		}
		if grant.Count > MaxGenesisOutputs-outputs {
			return fmt.Errorf("the genesis has more than %d outputs; lower the counts", MaxGenesisOutputs)
		}
		if grant.Amount > (^uint64(0)-n.Supply)/uint64(grant.Count) {
			return errors.New("the genesis amounts add up to more than 2^64-1; lower them")
		}
		outputs += grant.Count
		n.Supply += grant.Amount * uint64(grant.Count)
	}
	return nil
}

func (d Definition) id() digest.ID {
	id := digest.Sum("tanglenet/network", d.encode())
	if d.Confirmation == "" || d.Confirmation == Approval {
		return id
	}
	return digest.Sum("tanglenet/network-rule", id[:], []byte(d.Confirmation))
}

// IDUnder returns the ID that the network would have with another confirmation rule.
func (n *Network) IDUnder(rule string) digest.ID {
	def := n.Definition
	def.Confirmation = rule
	return def.id()
}

func (d Definition) encode() []byte {
	number := binary.BigEndian.AppendUint64
	text := func(b []byte, s string) []byte { return append(number(b, uint64(len(s))), s...) }
	b := text(number(nil, Version), d.Name)
	threshold := d.Threshold.reduced()
	b = number(number(b, threshold.Numerator), threshold.Denominator)
	b = number(b, uint64(len(d.Nodes)))
	for _, node := range d.Nodes {
		b = number(append(text(b, node.Name), node.Key[:]...), node.Weight)
	}
	for _, grant := range d.Genesis {
		b = number(number(append(b, grant.Owner[:]...), grant.Amount), uint64(grant.Count))
	}
	return b
}
