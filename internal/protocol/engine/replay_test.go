package engine

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// recording is one node's encoded inputs, and what it answered to each.
type recording struct {
	inputs  []byte
	results []string
}

func describeResult(t *testing.T, r Result) string {
	text, err := json.Marshal(r.Effects)
	require.NoError(t, err)
	// An empty list is the same effect whether or not it was ever allocated.
	return fmt.Sprint(strings.ReplaceAll(string(text), "[]", "null"), r.Block, r.Err)
}

// The recorded nodes are queried after every batch and the replayed ones never, so
// this also fails if reading a view changes what a node does.
func TestEncodedInputsReplayExactly(t *testing.T) {
	const size, puppet = 5, 4
	for seed := range uint64(3) {
		r := rand.New(rand.NewPCG(seed, 2))
		c := &cluster{world: newWorld(t, 4, 4, 4, 4, 1), now: start, links: map[[2]int]bool{}, sent: map[message.Kind]int{}}
		table, recordings, kinds := blockTable{}, make([]recording, size), map[InputKind]int{}
		for i := range size {
			n := c.node(i, func(config *Config) {
				p := &config.Protocol
				p.Rate, p.Horizon, p.SRRS, p.Epoch, config.Puppet = 30, time.Second, true, time.Second, i == puppet
				p.Issuance = []Issuance{Poisson, Periodic, Eager}[seed]
			})
			n.trace = func(in Input, result Result) {
				table.add(in)
				kinds[in.Kind]++
				rec := &recordings[i]
				rec.inputs, rec.results = in.Append(rec.inputs), append(rec.results, describeResult(t, result))
				if in.Kind == Flush {
					n.Tips()
					n.Conflicts()
					n.Excerpt(5, 5)
				}
			}
			c.nodes = append(c.nodes, n)
			n.Start(c.now)
		}
		c.split(0)
		for step := range 100 {
			i := r.IntN(puppet)
			n, tx := c.nodes[i], c.spend(c.genesis(step/8))
			switch step % 10 {
			case 0:
				c.split(r.IntN(3))
			case 1:
				c.restart(i, false)
			case 2:
				n.SetSkew(c.now, time.Duration(r.IntN(600)-300)*time.Millisecond)
			case 3:
				n.ReceiveCoin(c.now, n.epochAt(c.now), digest.ID{byte(step)})
			case 4:
				order := Order{&Policy{Relay: r.IntN(2) == 0, Answer: true}, []Injection{{c.block(puppet, tx), []int{i}}}}
				require.NoError(t, c.nodes[puppet].ApplyOrder(c.now, order))
			case 5:
				forged := tangle.Sign(c.ID, c.owner, tangle.Content{Seq: uint64(step), BlockRefs: []digest.ID{c.GenesisBlock}})
				n.ReceiveBlock(c.now, puppet, forged)
			case 6:
				n.Step(Input{Kind: SubmitVerified, Now: c.now, Transaction: tx})
			default:
				n.Step(Input{Kind: Submit, Now: c.now, Transaction: tx})
			}
			c.run(time.Duration(r.IntN(8)) * hop)
		}
		require.Len(t, kinds, int(ApplyOrder), "every kind of input must occur")
		require.Greater(t, kinds[Start], size, "nodes must restart")
		require.Positive(t, c.nodes[0].Status().Settled)
		require.NotEmpty(t, c.nodes[0].reported(event.Opinion))
		for i, n := range c.nodes {
			replayRecording(t, n.config, recordings[i], table)
		}
	}
}

// replayRecording begins with an empty archive, and restores a new engine at each Start.
func replayRecording(t *testing.T, config Config, rec recording, table blockTable) {
	archive := &MemoryArchive{}
	config.Archive = archive
	var e *Engine
	for i, want := range rec.results {
		in, rest, err := DecodeInput(rec.inputs, table.lookup)
		require.NoError(t, err)
		if rec.inputs = rest; in.Kind == Start {
			e, err = New(config)
			require.NoError(t, err)
		}
		result := e.Step(in)
		require.Equal(t, want, describeResult(t, result), "input %d: %+v", i, in)
		if result.Effects != nil {
			archive.Store(result.Effects)
		}
	}
	require.Empty(t, rec.inputs)
}
