// Package config holds a node's configuration, and reads it from a file, the
// environment and flags.
package config

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/tanglenet/tanglenet/internal/coin"
	"github.com/tanglenet/tanglenet/internal/process"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/node/internal/gossip"
)

// Config is all that a node needs. Every field is a key in a file, a variable
// and a flag, named after its tags. Start from Default.
type Config struct {
	Key      keys.Private       `json:"key" help:"the node's private key, in hexadecimal"`
	Network  network.Definition `json:"network" help:"the network's definition: a file, or JSON"`
	Gossip   Gossip             `json:"gossip"`
	API      API                `json:"api"`
	DataDir  string             `json:"data_dir" help:"the folder of the node's database"`
	Peers    []Peer             `json:"peers" help:"the neighbours to dial, as name=host:port,..."`
	Protocol engine.Protocol    `json:"protocol"`
	Beacon   coin.Config        `json:"beacon"`
	Seed     uint64             `json:"seed" help:"the seed of tip selection and issuance; 0 draws one"`
	Puppet   bool               `json:"puppet" help:"issue nothing, and send the blocks that /v1/orders is given: an adversary's node"`
	Clock    Clock              `json:"clock"`
	Store    Store              `json:"store"`
	Log      Log                `json:"log"`
}

// Gossip configures the links to other nodes.
type Gossip struct {
	Listen string        `json:"listen" help:"where other nodes connect: host:port, or fd:N"`
	Probe  time.Duration `json:"probe" help:"the time between probes that time each link, with a unit; 0s sends none"`
}

// API configures the HTTP API.
type API struct {
	Listen string `json:"listen" help:"where the HTTP API listens: host:port, or fd:N"`
}

// Peer is a neighbour that the node dials.
type Peer struct {
	// Name is a node's name. A further host with that node's key is NAME#NUMBER, where
	// the number is its own and at least the count of nodes.
	Name    string `json:"name"`
	Address string `json:"address"`
}

// Clock lets a test set the node's wall clock wrong.
type Clock struct {
	SkewFile string `json:"skew_file" help:"a file with an offset for the node's wall clock, such as -2s; read at the start and on POST /v1/clock"`
}

// Store configures the database.
type Store struct {
	Sync bool `json:"sync" help:"flush every commit to disk, to outlive a power cut as well as a kill"`
}

// Log configures the log on standard error.
type Log struct {
	Level slog.Level `json:"level" help:"debug, info, warn or error"`
}

// Default returns a configuration that lacks only a key and a network.
func Default() Config {
	return Config{
		Gossip:   Gossip{Listen: "127.0.0.1:7700"},
		API:      API{Listen: "127.0.0.1:7800"},
		DataDir:  "tangled-data",
		Protocol: engine.DefaultProtocol(),
	}
}

// Check validates the configuration, and returns its network and the node's
// index in it.
func (c Config) Check() (net *network.Network, self int, err error) {
	if c.Key.IsZero() {
		return nil, 0, errors.New("key is not set; `tangled key` makes one, and `tangled init` a whole network")
	}
	if c.Network.Version == 0 && len(c.Network.Nodes) == 0 {
		return nil, 0, errors.New("network is not set; name the file that defines it, or make one with `tangled init`")
	}
	if net, err = network.New(c.Network); err != nil {
		return nil, 0, fmt.Errorf("network: %w", err)
	}
	self, public := -1, c.Key.Public()
	for i, node := range net.Nodes {
		if node.Key == (keys.Public{}) {
			return nil, 0, fmt.Errorf("network: node %q has no key; give it its public key", node.Name)
		}
		if node.Key == public {
			self = i
		}
	}
	if self < 0 {
		return nil, 0, fmt.Errorf("key: its public half %s is not among the network's nodes; add it, or use a listed node's key", public)
	}
	if c.Gossip.Probe != 0 && c.Gossip.Probe < gossip.MinProbe {
		return nil, 0, fmt.Errorf("gossip.probe is %v; use at least %v, or 0s for no probes", c.Gossip.Probe, gossip.MinProbe)
	}
	if c.DataDir == "" {
		return nil, 0, errors.New("data_dir is empty; name a folder for the database")
	}
	if err := errors.Join(
		about("protocol", c.Protocol.Validate()),
		about("gossip.listen", process.CheckAddress(c.Gossip.Listen)),
		about("api.listen", process.CheckAddress(c.API.Listen)),
		about("peers", c.checkPeers(net, self)),
		about("beacon", c.checkBeacon()),
	); err != nil {
		return nil, 0, err
	}
	return net, self, nil
}

func (c Config) checkBeacon() error {
	if !c.Protocol.SRRS {
		return nil
	}
	return c.Beacon.Check()
}

func (c Config) checkPeers(net *network.Network, self int) error {
	listed := make(map[int]bool, len(c.Peers))
	for _, peer := range c.Peers {
		index, host, known := net.Host(peer.Name)
		switch {
		case !known && strings.Contains(peer.Name, "#"):
			return fmt.Errorf("the network has no node %q; to name a second host with a node's key, write NAME#NUMBER with a number from %d to %d", peer.Name, len(net.Nodes), network.MaxHost)
		case !known:
			return fmt.Errorf("the network has no node %q; use a name from its list of nodes", peer.Name)
		case index == self:
			return fmt.Errorf("%q is this node itself; leave it out", peer.Name)
		case listed[host] && host != index:
			return fmt.Errorf("%q has the number of another peer; give each its own", peer.Name)
		case listed[host]:
			return fmt.Errorf("%q is listed twice; list it once", peer.Name)
		case process.CheckAddress(peer.Address) != nil || strings.HasPrefix(peer.Address, "fd:"):
			return fmt.Errorf("%q has the address %q; write host:port, such as 127.0.0.1:7701", peer.Name, peer.Address)
		}
		listed[host] = true
	}
	return nil
}

// about puts a key's name before an error, if there is one.
func about(key string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", key, err)
}
