// Package config describes the configuration of a tangled node. A program fills
// in a Config, and starts tangled with the variables that Config.Env returns.
package config

import (
	"log/slog"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/engine"
)

// Config is all that a node needs. Start from Default. Each field is also a key in
// a configuration file, a variable and a flag, all named after its json tag.
type Config struct {
	Key      PrivateKey `json:"key" help:"the node's private key, in hexadecimal"`
	Network  Network    `json:"network" help:"the network's definition: a file, or JSON"`
	Gossip   Gossip     `json:"gossip"`
	API      API        `json:"api"`
	DataDir  string     `json:"data_dir" help:"the folder of the node's database"`
	Peers    []Peer     `json:"peers" help:"the neighbours to dial, as name=host:port,..."`
	Protocol Protocol   `json:"protocol"`
	Beacon   Beacon     `json:"beacon"`
	Seed     uint64     `json:"seed" help:"the seed of tip selection and issuance; 0 draws one"`
	Puppet   bool       `json:"puppet" help:"run as an adversary's node: issue only the blocks that are ordered through /v1/orders"`
	Clock    Clock      `json:"clock"`
	Store    Store      `json:"store"`
	Record   Record     `json:"record"`
	Log      Log        `json:"log"`
}

// Gossip configures the links to other nodes.
type Gossip struct {
	Listen string        `json:"listen" help:"where other nodes connect: host:port, or fd:N"`
	Probe  time.Duration `json:"probe" help:"how often to measure each link's delay, such as 1s; 0s turns it off"`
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

// Clock lets a test skew the node's wall clock.
type Clock struct {
	SkewFile string `json:"skew_file" help:"a file with an offset for the node's wall clock, such as -2s; read at the start and on POST /v1/clock"`
}

// Store configures the database.
type Store struct {
	Sync bool `json:"sync" help:"flush every commit to disk, so that it survives a power cut as well as a kill"`
}

// Record configures the recording of the engine's inputs, from which a run can be replayed.
type Record struct {
	Dir    string        `json:"dir,omitzero" help:"a folder of this node's own, outside data_dir, in which it records its inputs for replay; empty records nothing"`
	Window time.Duration `json:"window,omitzero" help:"how much of the recent past the recording keeps, such as 5m; 0s keeps all"`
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
