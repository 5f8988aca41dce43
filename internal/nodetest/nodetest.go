// Package nodetest makes small networks, blocks and transactions for the tests
// of a node's shell.
package nodetest

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Amount is that of every genesis output.
const Amount = 1000

// Owner has all genesis outputs.
var Owner = keys.Derive("owner")

// Net is a network with its nodes' keys.
type Net struct {
	*network.Network
	Keys []keys.Private
}

// New returns a network of the nodes n1, n2 and so on.
func New(t testing.TB, weights ...uint64) Net {
	def := network.Definition{
		Version: network.Version, Name: "test", Threshold: network.Threshold{Numerator: 2, Denominator: 3},
		Genesis: []network.Grant{{Owner: Owner.Public(), Amount: Amount, Count: network.MaxGenesisOutputs}},
	}
	var n Net
	for i, weight := range weights {
		name := fmt.Sprintf("n%d", i+1)
		n.Keys = append(n.Keys, keys.Derive(name))
		def.Nodes = append(def.Nodes, network.Node{Name: name, Key: n.Keys[i].Public(), Weight: weight})
	}
	var err error
	n.Network, err = network.New(def)
	require.NoError(t, err)
	return n
}

// Under returns the same network with another confirmation rule.
func (n Net) Under(t testing.TB, rule string) Net {
	def := n.Definition
	def.Confirmation = rule
	var err error
	n.Network, err = network.New(def)
	require.NoError(t, err)
	return n
}

// GenesisOutput names one of the first outputs.
func (n Net) GenesisOutput(index int) ledger.OutputID {
	return ledger.OutputID{Transaction: n.GenesisTransaction, Index: uint16(index)}
}

// Transfer moves a whole output of Owner's to Owner. Two nonces make a double spend.
func (n Net) Transfer(from ledger.OutputID, nonce uint64) *ledger.Transaction {
	return ledger.Sign(n.ID, nonce, []ledger.Spend{{Output: from, Key: Owner}}, []ledger.Output{{Amount: Amount, Owner: Owner.Public()}})
}

// Transfers spends count genesis outputs, from index first.
func (n Net) Transfers(first, count int) []*ledger.Transaction {
	txs := make([]*ledger.Transaction, count)
	for i := range txs {
		txs[i] = n.Transfer(n.GenesisOutput(first+i), 0)
	}
	return txs
}

// Votes returns a chain of one issuer's blocks from the genesis.
func (n Net) Votes(issuer, count int) []*tangle.Block {
	blocks, parent := make([]*tangle.Block, count), n.GenesisBlock
	for i := range blocks {
		blocks[i] = tangle.Sign(n.ID, n.Keys[issuer], tangle.Content{
			Issuer: issuer, Seq: uint64(i + 1), IssuedAt: clock.From(time.Now()), BlockRefs: []digest.ID{parent},
		})
		parent = blocks[i].ID()
	}
	return blocks
}

// Await fails the test unless a condition comes true, however busy the machine.
func Await(t testing.TB, what string, condition func() bool) {
	t.Helper()
	for limit := time.Now().Add(time.Minute); !condition(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("waited a minute for %s", what)
		}
	}
}

// Metrics returns the series at a node's /metrics, by name and labels.
func Metrics(t testing.TB, baseURL string) map[string]float64 {
	t.Helper()
	response, err := http.Get(baseURL + "/metrics")
	require.NoError(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	require.Equal(t, http.StatusOK, response.StatusCode, "%s", text)
	series := map[string]float64{}
	for line := range strings.Lines(string(text)) {
		if space := strings.LastIndexByte(line, ' '); line[0] != '#' {
			series[line[:space]], err = strconv.ParseFloat(strings.TrimSpace(line[space:]), 64)
			require.NoError(t, err)
		}
	}
	return series
}

// RequireSameJSON compares two values, such as events, as the API would show them.
func RequireSameJSON(t testing.TB, want, got any) {
	t.Helper()
	wantText, err := json.Marshal(want)
	require.NoError(t, err)
	gotText, err := json.Marshal(got)
	require.NoError(t, err)
	require.Equal(t, string(wantText), string(gotText))
}
