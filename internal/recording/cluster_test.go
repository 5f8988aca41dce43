package recording

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// cluster runs recorded engines in virtual time, the way a node's loop does.
type cluster struct {
	nodetest.Net
	t        testing.TB
	rand     *rand.Rand
	protocol engine.Protocol
	settings Settings
	now      clock.Time
	hop      time.Duration
	hosts    []*testHost
	links    map[[2]int]bool
	flight   []packet
	// spent counts the genesis outputs in use, and wipes the stores.
	spent, wipes int
}

type testHost struct {
	*Recorder
	name, dir string
	puppet    bool
	// batches holds what was stored, so that a test can drop its end.
	batches []engine.Effects
	archive *engine.MemoryArchive
	stream  string
	events  []event.Event
	inputs  uint64
}

type packet struct {
	from, to int
	*message.Message
}

// newCluster starts connected hosts of weight 1. A weight of 0 makes a puppet.
func newCluster(t testing.TB, seed uint64, change func(*cluster), weights ...uint64) *cluster {
	c := &cluster{
		Net: nodetest.New(t, weights...), t: t, rand: rand.New(rand.NewPCG(seed, 0)), protocol: engine.DefaultProtocol(),
		now: clock.From(time.Date(2026, 1, 5, 9, 30, 0, 0, time.UTC)), hop: 20 * time.Millisecond, links: map[[2]int]bool{}, settings: Settings{Build: "test"},
	}
	if change != nil {
		change(c)
	}
	for i, node := range c.Nodes {
		c.hosts = append(c.hosts, &testHost{name: node.Name, dir: t.TempDir(), puppet: node.Weight == 0})
		c.loseTail(i, 0)
		c.start(i)
	}
	t.Cleanup(func() {
		for _, h := range c.hosts {
			h.Abandon()
		}
	})
	c.split(0)
	return c
}

// loseTail leaves a store with only its first batches, and a new stream.
func (c *cluster) loseTail(i, keep int) {
	h, events := c.hosts[i], 0
	c.wipes++
	h.batches, h.archive, h.stream = h.batches[:keep], &engine.MemoryArchive{}, fmt.Sprint("stream", c.wipes)
	for _, batch := range h.batches {
		h.archive.Store(&batch)
		events += len(batch.Events)
	}
	h.events = h.events[:events]
}

func (c *cluster) start(i int) {
	h, s := c.hosts[i], c.settings
	s.Dir, s.Stream, s.Events = h.dir, h.stream, uint64(len(h.events))
	var err error
	h.Recorder, err = Start(s, engine.Config{
		Network: c.Network, Key: c.Keys[i], Protocol: c.protocol, Seed: c.rand.Uint64(), Archive: h.archive, Puppet: h.puppet,
		PeerName: func(peer int) string { return c.Nodes[peer].Name + "#9" },
	})
	require.NoError(c.t, err)
	c.step(i, engine.Input{Kind: engine.Start})
}

func (c *cluster) step(i int, in engine.Input) engine.Result {
	in.Now = c.now
	c.hosts[i].inputs++
	return c.hosts[i].Step(in)
}

func (c *cluster) flush(i int) {
	h, f := c.hosts[i], c.step(i, engine.Input{Kind: engine.Flush}).Effects
	require.NoError(c.t, h.Commit(false))
	for _, e := range f.Events {
		e.Seq = uint64(len(h.events) + 1)
		h.events = append(h.events, e)
	}
	if h.archive.Store(f); len(f.Records)+len(f.Events)+len(f.Facts) > 0 {
		h.batches = append(h.batches, engine.Effects{
			Records: slices.Clone(f.Records), Events: h.events[len(h.events)-len(f.Events):], Facts: slices.Clone(f.Facts), Checkpoint: f.Checkpoint,
		})
	}
	for _, flood := range f.Floods {
		for to := range c.hosts {
			if to != flood.Except && c.links[[2]int{i, to}] {
				c.flight = append(c.flight, packet{i, to, &message.Message{Kind: message.Gossip, Blocks: []*tangle.Block{flood.Block}}})
			}
		}
	}
	for _, send := range f.Sends {
		c.flight = append(c.flight, packet{i, send.To, send.Message})
	}
	require.NoError(c.t, h.Slide())
}

// split cuts the hosts below an index off from the rest. With 0 it connects all.
func (c *cluster) split(border int) {
	for a := range c.hosts {
		for b := range a {
			c.link(a, b, a < border == (b < border))
		}
	}
}

func (c *cluster) link(a, b int, up bool) {
	for _, ends := range [][2]int{{a, b}, {b, a}} {
		if c.links[ends] != up {
			c.links[ends] = up
			c.step(ends[0], engine.Input{Kind: map[bool]engine.InputKind{true: engine.Connected, false: engine.Disconnected}[up], Peer: ends[1]})
		}
	}
}

// restart kills a host, lets change at its store, and starts it again.
func (c *cluster) restart(i int, change func()) {
	for peer := range c.hosts {
		c.link(i, peer, false)
	}
	c.flush(i)
	require.NoError(c.t, c.hosts[i].Commit(true))
	c.hosts[i].Abandon()
	// The next life goes by these dates, so they must be in virtual time too.
	for _, s := range append(c.hosts[i].window.finished, finishedSegment{id: c.hosts[i].id, ended: c.now}) {
		require.NoError(c.t, os.Chtimes(filepath.Join(c.hosts[i].dir, s.id.name()), s.ended.Wall(), s.ended.Wall()))
	}
	if change != nil {
		change()
	}
	c.start(i)
	c.split(0)
	c.snapshot(i)
}

// snapshot catches a state that is over before a timed snapshot would come, such as a catch-up.
func (c *cluster) snapshot(i int) {
	if c.settings.Window > 0 {
		c.flush(i)
		require.NoError(c.t, c.hosts[i].nextSegment())
	}
}

func (c *cluster) run(d time.Duration) {
	for end := c.now.Add(d); c.now < end; {
		c.now = c.now.Add(c.hop)
		flight := c.flight
		c.flight = nil
		for _, p := range flight {
			// A few blocks get lost, so that others wait for their parents.
			if c.links[[2]int{p.from, p.to}] && (p.Kind != message.Gossip || c.rand.IntN(4) > 0) {
				c.step(p.to, engine.Input{Kind: engine.Receive, Peer: p.from, Message: p.Message})
			}
		}
		for i, h := range c.hosts {
			if h.Engine().Deadline() <= c.now {
				c.step(i, engine.Input{Kind: engine.Tick})
			}
			c.flush(i)
		}
	}
}

// chaos plays so many random faults and requests. The last host must be a puppet.
func (c *cluster) chaos(rounds int) {
	for range rounds {
		i, puppet := c.rand.IntN(len(c.hosts)), len(c.hosts)-1
		switch c.rand.IntN(12) {
		case 0:
			c.restart(i, nil)
		case 1:
			c.restart(i, func() { c.loseTail(i, c.rand.IntN(2)*len(c.hosts[i].batches)*9/10) })
		case 2:
			c.split(c.rand.IntN(len(c.hosts)))
		case 3:
			c.split(0)
		case 4:
			c.step(i, engine.Input{Kind: engine.SetSkew, Skew: time.Duration(c.rand.IntN(2000)-1000) * time.Millisecond})
		case 5:
			// The puppet floods its queue, with blocks that are valid, forged or never solid.
			order := &engine.Order{Policy: &engine.Policy{Relay: c.rand.IntN(2) == 0, Answer: true}}
			for n := range 40 {
				b := tangle.Sign(c.ID, c.Keys[puppet], tangle.Content{
					Issuer: puppet, Seq: uint64(1 + c.rand.IntN(500)), IssuedAt: c.now, BlockRefs: []digest.ID{[]digest.ID{c.GenesisBlock, {byte(n)}}[n%8/7]},
				})
				order.Injections = append(order.Injections, engine.Injection{Block: b, Peers: []int{0, 1}})
			}
			c.step(puppet, engine.Input{Kind: engine.ApplyOrder, Order: order})
			forged := tangle.Sign(c.ID, c.Keys[puppet], tangle.Content{Seq: 1, IssuedAt: c.now, BlockRefs: []digest.ID{c.GenesisBlock}})
			c.step(i, engine.Input{Kind: engine.ReceiveBlock, Peer: puppet, Block: forged})
		case 6:
			// This output is spent already, perhaps in history that has settled.
			c.step(i, engine.Input{Kind: engine.Submit, Transaction: c.Transfer(c.GenesisOutput(0), c.rand.Uint64N(3))})
		default:
			for nonce := range uint64(2) {
				c.step(c.rand.IntN(puppet), engine.Input{Kind: engine.SubmitVerified, Transaction: c.Transfer(c.GenesisOutput(c.spent), nonce)})
			}
			c.spent++
		}
		epoch := uint64(c.now) / uint64(c.protocol.Epoch)
		c.step(i, engine.Input{Kind: engine.ReceiveCoin, Coin: &engine.Coin{Epoch: epoch, Value: digest.Sum("coin", fmt.Append(nil, epoch))}})
		c.run(200 * time.Millisecond)
	}
}

// stormy has history settle and queues fill within a few seconds.
func stormy(c *cluster) {
	p := &c.protocol
	p.Rate, p.Capacity, p.Horizon, p.SRRS, p.Epoch = 40, 120, engine.MinHorizon, true, engine.MinEpoch
	p.Issuance = []engine.Issuance{engine.Poisson, engine.Eager, engine.Periodic}[c.rand.IntN(3)]
}

func (c *cluster) sources() (sources []Source) {
	for _, h := range c.hosts {
		require.NoError(c.t, h.Commit(true))
		sources = append(sources, Source{h.name, h.dir})
	}
	return sources
}

func gathered(t testing.TB, sources ...Source) (dir string) {
	dir = filepath.Join(t.TempDir(), "recording")
	require.NoError(t, Gather(dir, sources))
	return dir
}

func replay(t testing.TB, dir, host string, o Options) (Summary, error) {
	r, err := Open(dir)
	if err != nil {
		return Summary{}, err
	}
	return r.Replay(t.Context(), host, o)
}

func requireError[E error](t testing.TB, err error, context ...any) E {
	t.Helper()
	typed, ok := errors.AsType[E](err)
	require.True(t, ok, "%v: the error is %v", context, err)
	return typed
}
