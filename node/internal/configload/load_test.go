package configload

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/node/config"
	"github.com/tanglenet/tanglenet/node/internal/setting"
)

// loadWith loads with just these TANGLED_ variables and flags.
func loadWith(t *testing.T, environ []string, args ...string) (config.Config, error) {
	for _, pair := range os.Environ() {
		if name, _, _ := strings.Cut(pair, "="); strings.HasPrefix(name, setting.EnvPrefix) {
			t.Setenv(name, "")
		}
	}
	for _, pair := range environ {
		name, value, _ := strings.Cut(pair, "=")
		t.Setenv(name, value)
	}
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	AddFlags(flags)
	require.NoError(t, flags.Parse(args))
	return Load(flags)
}

func write(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// first is the default configuration of the first of so many nodes.
func first(t testing.TB, nodes int) config.Config {
	c, net := config.Default(), nodetest.New(t, slices.Repeat([]uint64{1}, nodes)...)
	c.Key, c.Network = net.Keys[0], net.Definition
	return c
}

// identity holds the two variables that have no default.
func identity(t testing.TB) []string {
	return slices.DeleteFunc(first(t, 2).Env(), func(pair string) bool {
		return !strings.HasPrefix(pair, "TANGLED_KEY=") && !strings.HasPrefix(pair, "TANGLED_NETWORK=")
	})
}

func TestFlagsWinOverVariablesAndThoseOverTheFile(t *testing.T) {
	for name, text := range map[string]string{
		"node.yaml":    "seed: 18446744073709551615\ndata_dir: db\npuppet: yes\nprotocol: {parents: 1, rate: 1}\n",
		"windows.yaml": "\ufeffSeed: 18446744073709551615\r\ndata_dir: db\r\npuppet: True\r\nprotocol.parents: 1\r\nprotocol.rate: 1\r\n",
		"node.json":    `{"seed": 18446744073709551615, "data_dir": "db", "puppet": true, "protocol": {"parents": 1, "rate": 1}}`,
		"node.toml":    "seed = '18446744073709551615'\ndata_dir = 'db'\npuppet = true\n[protocol]\nparents = 1\nrate = 1\n",
	} {
		path := write(t, name, text)
		environ := append(identity(t), "TANGLED_CONFIG="+path, "TANGLED_PROTOCOL_PARENTS=2", "TANGLED_PROTOCOL_RATE=2", "TANGLED_SEED=")
		got, err := loadWith(t, environ, "--protocol-parents=3", "--puppet=false", "--peers=n2=host:1")
		require.NoError(t, err, name)

		want := first(t, 2)
		want.Seed, want.DataDir = 1<<64-1, filepath.Join(filepath.Dir(path), "db")
		want.Protocol.Rate, want.Protocol.Parents, want.Peers = 2, 3, []config.Peer{{Name: "n2", Address: "host:1"}}
		require.Equal(t, want, got, name)
	}
}

func TestANetworkFileLiesBesideTheFileThatNamesIt(t *testing.T) {
	c := first(t, 1)
	definition := write(t, "net.yaml", fmt.Sprintf("nodes: [{name: n1, key: %s, weight: 010}]", c.Key.Public()))
	path := filepath.Join(filepath.Dir(definition), "node.yaml")
	require.NoError(t, os.WriteFile(path, []byte("network: net.yaml"), 0o600))
	got, err := loadWith(t, identity(t)[:1], "-c", path)
	require.NoError(t, err)
	require.EqualValues(t, 10, got.Network.Nodes[0].Weight)
	require.Equal(t, "2/3", got.Network.Threshold.String())
}

func TestTOMLNumbersAreEvaluated(t *testing.T) {
	c := first(t, 1)
	text := fmt.Sprintf("seed = 0xff\n[network]\nname = 1.50\nnodes = [{name = 'n1', key = '%s', weight = 1_000}]", c.Key.Public())
	got, err := loadWith(t, identity(t)[:1], "-c", write(t, "node.toml", text))
	require.NoError(t, err)
	require.EqualValues(t, 255, got.Seed)
	require.EqualValues(t, 1000, got.Network.Nodes[0].Weight)
	// The name is part of the network's ID, and so of every stored signature.
	require.Equal(t, "1.5", got.Network.Name)
}

func TestAnEmptyFlagHidesTheFileButAnEmptyVariableDoesNot(t *testing.T) {
	path := write(t, "node.yaml", "peers: n2=a:1\nseed: null")
	got, err := loadWith(t, append(identity(t), "TANGLED_PEERS="), "-c", path)
	require.NoError(t, err)
	require.Equal(t, []config.Peer{{Name: "n2", Address: "a:1"}}, got.Peers)
	require.Equal(t, config.Default().DataDir, got.DataDir, "a default path is not relative to the file")

	got, err = loadWith(t, identity(t), "-c", path, "--peers=")
	require.NoError(t, err)
	require.Empty(t, got.Peers)
}

func TestEnvRoundTrip(t *testing.T) {
	// So many nodes do not fit in one variable.
	c := first(t, 1200)
	c.Gossip.Listen, c.API.Listen, c.DataDir = "fd:3", "[::1]:80", "/data/é b"
	c.Peers = []config.Peer{{Name: "n2", Address: "a:1"}, {Name: "n3", Address: "[::1]:2"}}
	c.Protocol = engine.Protocol{
		Parents: 2, Rate: 0.125, Issuance: engine.Eager, TieBreak: engine.TieKeep,
		Epoch: 1500 * time.Millisecond, Capacity: engine.MaxCapacity, Horizon: time.Hour,
	}
	c.Seed, c.Puppet, c.Store.Sync, c.Log.Level = 1<<64-1, true, true, slog.LevelDebug
	env := c.Env()
	require.True(t, slices.ContainsFunc(env, func(pair string) bool { return strings.HasPrefix(pair, "TANGLED_NETWORK_2=") }))
	got, err := loadWith(t, env)
	require.NoError(t, err)
	require.Equal(t, c, got)

	secret, err := c.Key.MarshalText()
	require.NoError(t, err)
	require.NotContains(t, c.String(), string(secret))
}

func TestBadInputNamesItsSourceAndCause(t *testing.T) {
	// An input is a flag, a variable, or a file's name and text.
	for input, want := range map[string]string{
		"a.yaml protocol: {rat: 1}":                     `a.yaml:1: protocol: unknown key "rat"; did you mean "rate"?`,
		"a.yaml api: 7800":                              "a.yaml:1: api: this is a section, not a value; set a key in it, such as api.listen",
		"a.yaml seed: [1]":                              "a.yaml:1: seed: found a list; write a whole number",
		"a.yaml seed: 1\n---\nseed: 2":                  "a.yaml:3: a second YAML document",
		"a.yaml protocol.rate: 1\nprotocol: {rate: 2}":  `a.yaml:2: key "protocol.rate" is given twice, first on line 1`,
		`a.json {"peers": [{"name": "a", "name": ""}]}`: `a.json:1: peers.0: key "name" is given twice`,
		"a.json {\n\"seed\": 1,}":                       "a.json:2: not valid JSON",
		"a.yaml " + strings.Repeat("- ", 300_000):       "too many values",
		"a.yaml peers: &a [*a]":                         "nested more than",
		"a.toml " + strings.Repeat("a.", 99) + "a = 1":  "a.toml:1: nested more than",
		"a.yaml ```yaml\nseed: 1":                       "line 1 is a Markdown fence",
		"a.yaml log:\n\tlevel: warn":                    "indent with spaces",
		"a.toml seed =\u00a01":                          "no-break space",
		"a.json ":                                       "the file is empty",
		"a.toml \nseed = ":                              "a.toml:2: not valid TOML",
		"TANGLED_SEAD=1":                                `unknown variable "TANGLED_SEAD"; the nearest is "TANGLED_SEED"`,
		"TANGLED_SEED=-1":                               `TANGLED_SEED: seed: -1 is out of range; use 0 to`,
		"TANGLED_PUPPET=maybe":                          "write true or false",
		"--protocol-epoch=5":                            `--protocol-epoch: protocol.epoch: 5 has no unit; write 5ms or 5s`,
		"--protocol-parents=2.5":                        "write a whole number",
		"--protocol-rate=NaN":                           `protocol.rate: found "NaN"; write a number`,
		"--api-listen=7800":                             `api.listen: "7800" is not an address`,
		"--peers=n2":                                    "write name=host:port",
		"--peers=n9=a:1":                                `the network has no node "n9"`,
		"--peers=n2#1=a:1":                              "write NAME#NUMBER with a number from 2 to 65535",
		"--peers=n1#7=a:1":                              "this node itself",
		"--peers=n2#7=a:1,n2#7=a:2":                     "the number of another peer",
		"--peers=n1=a:1":                                "this node itself",
		"--key=abc":                                     "a private key is 64 hexadecimal digits, not 3",
		"--key=" + strings.Repeat("1", 64):              "is not among the network's nodes",
		`--network={"threshold": "1/2"}`:                "outside (1/2, 1]",
		`--network={"nodes": [{"name": "n1"}]}`:         "network.nodes.0: the node has no weight",
		`--network={"nodes": [{"weight": null}]}`:       "network.nodes.0: the node has no weight",
	} {
		environ, args := identity(t), []string{input}
		if strings.HasPrefix(input, setting.EnvPrefix) {
			environ, args = append(environ, input), nil
		} else if name, text, _ := strings.Cut(input, " "); !strings.HasPrefix(input, "--") {
			args = []string{"-c", write(t, name, text)}
		}
		_, err := loadWith(t, environ, args...)
		require.ErrorContains(t, err, want, input)
	}
}

func TestEveryKeyIsDocumented(t *testing.T) {
	page, err := os.ReadFile("../../../docs/reference/node.md")
	require.NoError(t, err)
	for _, s := range setting.List(new(config.Config)) {
		if row := fmt.Sprintf("| `%s` | `%s` | `--%s` |", s.Key, setting.Variable(s.Key), setting.Flag(s.Key)); !strings.Contains(string(page), row) {
			t.Errorf("docs/reference/node.md lacks the row %s", row)
		}
	}
}
