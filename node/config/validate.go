package config

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/tanglenet/tanglenet/internal/process"
	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/recording"
	"github.com/tanglenet/tanglenet/node/internal/gossip"
)

// Validate reports whether a node can start with c. An error names the key at
// fault and the fix.
func (c Config) Validate() error {
	if c.Key.IsZero() {
		return errors.New("key is not set; `tangled key` makes one, and `tangled init` a whole network")
	}
	if c.Network.Version == 0 && len(c.Network.Nodes) == 0 {
		return errors.New("network is not set; name the file that defines it, or make one with `tangled init`")
	}
	net, err := network.New(c.Network)
	if err != nil {
		return fmt.Errorf("network: %w", err)
	}
	if _, err := confirm.Named(net.Confirmation); err != nil {
		return fmt.Errorf("network.confirmation: %w", err)
	}
	self, public := -1, c.Key.Public()
	for i, node := range net.Nodes {
		if node.Key == (keys.Public{}) {
			return fmt.Errorf("network: node %q has no key; give it its public key", node.Name)
		}
		if node.Key == public {
			self = i
		}
	}
	if self < 0 {
		return fmt.Errorf("key: its public key %s is not among the network's nodes; add it, or use a listed node's key", public)
	}
	if c.Gossip.Probe != 0 && c.Gossip.Probe < gossip.MinProbe {
		return fmt.Errorf("gossip.probe is %v; use at least %v, or 0s for no probes", c.Gossip.Probe, gossip.MinProbe)
	}
	if c.DataDir == "" {
		return errors.New("data_dir is empty; name a folder for the database")
	}
	return errors.Join(
		withKey("protocol", c.Protocol.Validate()),
		withKey("gossip.listen", process.CheckAddress(c.Gossip.Listen)),
		withKey("api.listen", process.CheckAddress(c.API.Listen)),
		withKey("peers", c.checkPeers(net, self)),
		c.checkBeacon(),
		c.checkRecord(),
	)
}

func (c Config) checkRecord() error {
	if window := c.Record.Window; window != 0 && window < recording.MinWindow {
		return fmt.Errorf("record.window is %v; use at least %v, or 0s to keep everything", window, recording.MinWindow)
	}
	// A path that cannot be resolved fails later, when it is opened.
	data, _ := filepath.Abs(c.DataDir)
	dir, _ := filepath.Abs(c.Record.Dir)
	if inside, err := filepath.Rel(data, dir); c.Record.Dir != "" && err == nil && filepath.IsLocal(inside) {
		return fmt.Errorf("record.dir is %s, which a wipe of data_dir would delete; name a folder outside %s", c.Record.Dir, c.DataDir)
	}
	return nil
}

func (c Config) checkBeacon() error {
	switch certified := c.Network.Confirmation == network.Certified; {
	case certified && !c.Protocol.SRRS:
		return errors.New("protocol.srrs: certified confirmation takes its rounds from the beacon, so it needs SRRS; turn it on, or choose another network.confirmation")
	case certified && len(c.Beacon.URLs) == 0:
		return withKey("beacon: certified confirmation needs one", c.Beacon.Check())
	case c.Protocol.SRRS:
		return withKey("beacon", c.Beacon.Check())
	}
	return nil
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

// withKey puts a key's name before an error, if there is one.
func withKey(key string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", key, err)
}
