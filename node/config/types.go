package config

import (
	"github.com/tanglenet/tanglenet/internal/coin"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// These aliases let a program outside this module name every type in a Config.
type (
	// PrivateKey signs a node's blocks. Its text form is 64 hexadecimal digits.
	PrivateKey = keys.Private
	// PublicKey identifies a node, or the owner of an output.
	PublicKey = keys.Public
	// Signature is what a PrivateKey makes.
	Signature = keys.Signature
	// Network is the definition that all nodes of a network must share.
	Network = network.Definition
	// Node is a member of a Network, with its name, key and weight.
	Node = network.Node
	// Grant is a run of equal outputs in a Network's genesis.
	Grant = network.Grant
	// Threshold is the share of the total weight that confirms.
	Threshold = network.Threshold
	// Protocol holds the protocol's parameters.
	Protocol = engine.Protocol
	// Issuance is how a node times its vote blocks.
	Issuance = engine.Issuance
	// TieBreak is how a node chooses between conflicts of equal Approval Weight.
	TieBreak = engine.TieBreak
	// Beacon names the drand servers that supply the common coin for SRRS.
	Beacon = coin.Config
)

// NetworkVersion is the value for Network.Version.
const NetworkVersion = network.Version

// The values of Issuance.
const (
	Poisson  = engine.Poisson
	Periodic = engine.Periodic
	Eager    = engine.Eager
)

// The values of TieBreak.
const (
	TieHash = engine.TieHash
	TieKeep = engine.TieKeep
)

// KeyFromSeed expands 32 secret bytes into a key.
func KeyFromSeed(seed [32]byte) PrivateKey { return keys.FromSeed(seed) }
