package config_test

import (
	"crypto/rand"
	"fmt"
	"os/exec"
	"slices"

	"github.com/tanglenet/tanglenet/node/config"
)

// This configures the first node of a network of two.
func Example() {
	newKey := func() config.PrivateKey {
		var seed [32]byte
		_, _ = rand.Read(seed[:]) // never fails
		return config.KeyFromSeed(seed)
	}
	first, second, owner := newKey(), newKey(), newKey()

	c := config.Default()
	c.Key = first
	c.Network = config.Network{
		Version:   config.NetworkVersion,
		Name:      "example",
		Threshold: config.Threshold{Numerator: 2, Denominator: 3},
		Nodes: []config.Node{
			{Name: "n1", Key: first.Public(), Weight: 3},
			{Name: "n2", Key: second.Public(), Weight: 1},
		},
		Genesis: []config.Grant{{Owner: owner.Public(), Amount: 100, Count: 10}},
	}
	c.Protocol.Issuance = config.Eager
	c.Peers = []config.Peer{{Name: "n3", Address: "127.0.0.1:7701"}}
	fmt.Println(c.Validate())
	c.Peers[0].Name = "n2"
	fmt.Println(c.Validate())

	node := exec.Command("tangled")
	node.Env = c.Env()
	fmt.Println(slices.Contains(node.Env, "TANGLED_PROTOCOL_ISSUANCE=eager"))
	// Output:
	// peers: the network has no node "n3"; use a name from its list of nodes
	// <nil>
	// true
}
