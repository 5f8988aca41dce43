package command

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/internal/decode"
	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

const (
	// apiOffset is how far a node's API port is above its gossip port. With more
	// nodes than this, the two ranges would overlap.
	apiOffset = 100
	// The number of outputs in the genesis, and the amount of each.
	genesisOutputs, genesisAmount = 1000, 1_000_000
)

// newKey returns a random key, and its text.
func newKey() (keys.Private, string) {
	var seed [32]byte
	_, _ = rand.Read(seed[:]) // never fails
	return keys.FromSeed(seed), fmt.Sprintf("%x", seed)
}

func keyCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "key",
		Short: "Print a new private key and its public key",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			key, text := newKey()
			_, err := fmt.Fprint(cmd.OutOrStdout(), keyFile(key, text))
			return err
		},
	}
}

func keyFile(key keys.Private, text string) string {
	return fmt.Sprintf("# public: %s\nkey: %q\n", key.Public(), text)
}

func initCommand() *cobra.Command {
	var nodes, port int
	var rule string
	cmd := &cobra.Command{
		Use:   "init FOLDER",
		Short: "Write a network of equal nodes on this machine, and a file for each",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			dir := args[0]
			if nodes < 1 || nodes > apiOffset {
				return fmt.Errorf("--nodes is %d; use 1 to %d", nodes, apiOffset)
			}
			if highest := 1<<16 - apiOffset - nodes; port < 1 || port > highest {
				return fmt.Errorf("--port is %d; use 1 to %d", port, highest)
			}
			rule = decode.Fold(rule)
			if _, err := confirm.Named(rule); err != nil {
				return fmt.Errorf("--confirmation: %w", err)
			}
			if present, _ := os.ReadDir(dir); len(present) > 0 {
				return fmt.Errorf("%s is not empty; name a new folder, so that no key is overwritten", dir)
			}
			if err := os.MkdirAll(dir, 0o700); err != nil {
				return err
			}
			for name, text := range networkFiles(nodes, port, rule) {
				if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
					return failure{err}
				}
			}
			if rule == network.Certified {
				fmt.Fprintln(cmd.OutOrStdout(), "# Certified confirmation needs a beacon. First give each node beacon.urls and beacon.chain_hash.")
			}
			for i := range nodes {
				fmt.Fprintf(cmd.OutOrStdout(), "tangled -c %s\t# http://127.0.0.1:%d/v1/status\n",
					filepath.Join(dir, fmt.Sprintf("n%d.yaml", i+1)), port+apiOffset+i)
			}
			return nil
		},
	}
	cmd.Flags().IntVar(&nodes, "nodes", 3, "how many nodes")
	cmd.Flags().IntVar(&port, "port", 7700, "the first node's gossip port; its API is 100 higher")
	cmd.Flags().StringVar(&rule, "confirmation", network.Approval, "the confirmation rule: "+strings.Join(confirm.Names(), ", "))
	return cmd
}

// networkFiles returns, by file name, the configuration of nodes that listen on
// loopback and are all peers of each other.
func networkFiles(nodes, port int, rule string) map[string]string {
	owner, text := newKey()
	files := map[string]string{"genesis-owner.yaml": keyFile(owner, text)}
	def := network.Definition{
		Version: network.Version, Name: "local", Threshold: network.Threshold{Numerator: 2, Denominator: 3},
		Genesis: []network.Grant{{Owner: owner.Public(), Amount: genesisAmount, Count: genesisOutputs}},
	}
	if rule != network.Approval {
		def.Confirmation = rule
	}
	for i := range nodes {
		name := fmt.Sprintf("n%d", i+1)
		key, text := newKey()
		def.Nodes = append(def.Nodes, network.Node{Name: name, Key: key.Public(), Weight: 1})
		var file strings.Builder
		fmt.Fprintf(&file, "%snetwork: network.json\ndata_dir: %s-data\n", keyFile(key, text), name)
		fmt.Fprintf(&file, "gossip:\n  listen: 127.0.0.1:%d\napi:\n  listen: 127.0.0.1:%d\npeers:\n", port+i, port+apiOffset+i)
		for peer := range nodes {
			if peer != i {
				fmt.Fprintf(&file, "  - {name: n%d, address: \"127.0.0.1:%d\"}\n", peer+1, port+peer)
			}
		}
		files[name+".yaml"] = file.String()
	}
	definition, _ := json.MarshalIndent(def, "", "  ") // strings and whole numbers cannot fail
	files["network.json"] = string(definition) + "\n"
	return files
}
