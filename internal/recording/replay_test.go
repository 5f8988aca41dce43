package recording

import (
	"context"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

func TestEveryLifeReplays(t *testing.T) {
	seeds := uint64(6)
	if testing.Short() {
		seeds = 1
	}
	for seed := range seeds {
		c := newCluster(t, 100+seed, stormy, 1, 1, 1, 1, 0)
		c.chaos(40)
		r, err := Open(gathered(t, c.sources()...))
		require.NoError(t, err)
		var replays sync.WaitGroup
		for _, h := range c.hosts {
			replays.Go(func() {
				var events []event.Event
				end, err := r.Replay(t.Context(), h.name, Options{
					Life: func(l *Life, _ *engine.Engine) { events = events[:l.Events] },
					Step: func(s *Step) error { events = append(events, s.Effects.Events...); return nil },
				})
				if assert.NoError(t, err, "seed %d", seed) {
					assert.Equal(t, h.inputs, end.Inputs)
					nodetest.RequireSameJSON(t, h.events, events)
					nodetest.RequireSameJSON(t, h.Engine().View().Status(), end.Engine.View().Status())
				}
			})
		}
		replays.Wait()
	}
}

func TestEachBlockIsStoredOnceEvenIfItsIssuerDoesNotRecord(t *testing.T) {
	c := newCluster(t, 1, nil, 1, 1, 1)
	c.run(time.Second)
	dir := gathered(t, c.sources()[1:]...)
	stored, issuers := map[digest.ID]bool{}, map[int]bool{}
	rewrite(t, dir, blocksFile, func(_ byte, content []byte) []byte {
		b, err := tangle.Decode(content)
		require.NoError(t, err)
		require.False(t, stored[b.ID()])
		require.NotContains(t, string(read(t, filepath.Join(dir, "n2.000001-000001.rec"))), string(content))
		stored[b.ID()], issuers[b.Issuer] = true, true
		return content
	})
	require.Len(t, issuers, 3)
	_, err := replay(t, dir, "n2", Options{})
	require.NoError(t, err)
}

func TestOptionsBoundAReplay(t *testing.T) {
	c := twoLives(t)
	dir := gathered(t, c.sources()...)
	var steps []Step
	_, err := replay(t, dir, "n1", Options{Step: func(s *Step) error { steps = append(steps, *s); return nil }})
	require.NoError(t, err)
	require.Equal(t, "n2#9", steps[0].Life.PeerName(1))
	for _, s := range []Step{steps[0], steps[len(steps)/4], steps[len(steps)*3/4]} {
		later := slices.IndexFunc(steps, func(other Step) bool { return other.Time > s.Time })
		end, err := replay(t, dir, "n1", Options{From: s.Time, Until: s.Time})
		require.NoError(t, err)
		require.Equal(t, []any{steps[later-1].Number, 1, s.Life.Number}, []any{end.Inputs, end.Lives, end.Life.Number})
	}
	enough := errors.New("enough")
	_, err = replay(t, dir, "n1", Options{Step: func(*Step) error { return enough }})
	require.Same(t, enough, err)

	r, err := Open(dir)
	require.NoError(t, err)
	require.Equal(t, Host{Name: "n1", Lives: 2, Inputs: c.hosts[0].inputs, First: steps[0].Time, Last: c.now}, r.Hosts()[0])
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = r.Replay(ctx, "n1", Options{})
	require.ErrorIs(t, err, context.Canceled)
}

func TestEventsThatAKillKeptFromTheStoreAreKnown(t *testing.T) {
	c := newCluster(t, 1, nil, 9, 1)
	c.run(time.Second)
	stored := len(c.hosts[0].events)
	c.restart(0, func() {
		h := c.hosts[0]
		stream := h.stream
		c.loseTail(0, len(h.batches)-1)
		h.stream = stream
	})
	end, err := replay(t, gathered(t, c.sources()...), "n1", Options{Until: c.now - 1})
	require.NoError(t, err)
	require.EqualValues(t, len(c.hosts[0].events), end.Life.Stored)
	require.Less(t, end.Life.Stored, uint64(stored))
}

// Another setting stands in for a changed engine.
func TestADivergenceNamesTheInputInsideItsBatchAndBothOutputs(t *testing.T) {
	c := newCluster(t, 1, func(c *cluster) { c.protocol.Rate = 0 }, 1, 1, 1, 1)
	c.run(time.Second)
	// The second block is worth no vote to the recorded engine, and one to an eager one.
	vote := c.Votes(1, 1)[0]
	spend := tangle.Sign(c.ID, c.Keys[2], tangle.Content{
		Issuer: 2, Seq: 1, IssuedAt: c.now, BlockRefs: []digest.ID{c.GenesisBlock}, Transaction: c.Transfer(c.GenesisOutput(0), 0),
	})
	c.step(0, engine.Input{Kind: engine.ReceiveBlock, Peer: 1, Block: vote})
	c.step(0, engine.Input{Kind: engine.ReceiveBlock, Peer: 2, Block: spend})
	number, now := c.hosts[0].inputs, c.now
	c.step(0, engine.Input{Kind: engine.Disconnected, Peer: 3})
	c.run(time.Second)
	dir := gathered(t, c.sources()...)
	editHeader(t, dir, func(h *header) { h.Protocol.Issuance = engine.Eager })

	end, err := replay(t, dir, "n1", Options{BreakAt: number})
	d := requireError[*Divergence](t, err)
	require.Equal(t, []any{number, now, "receive", "test", number - 1}, []any{d.Number, d.Time, d.Kind, d.Build, end.Inputs})
	id := spend.ID().Short()
	require.Regexp(t, `^receive from n3#9: block `+id+` \(n3's number 1, dated .*, transaction `+spend.Transaction.ID().Short(), d.Input)
	require.Equal(t, []string{"store block " + id, "flood block " + id + " to all but n3#9"}, d.Recorded)
	require.Equal(t, append(d.Recorded, "ask for the next tick in 0s"), d.Replayed)
}

func editHeader(t testing.TB, dir string, edit func(*header)) {
	rewrite(t, dir, "n1.000001-000001.rec", func(kind byte, content []byte) []byte {
		if kind == entryHeader {
			return editJSON(t, content, edit)
		}
		return content
	})
}

func TestADivergenceShowsBothIssuedBlocks(t *testing.T) {
	c := newCluster(t, 1, func(c *cluster) { c.protocol.Rate = 0 }, 1, 1, 1, 1)
	c.run(time.Second)
	for issuer := 1; issuer < 4; issuer++ {
		c.step(0, engine.Input{Kind: engine.ReceiveBlock, Peer: issuer, Block: c.Votes(issuer, 1)[0]})
	}
	c.step(0, engine.Input{Kind: engine.Submit, Transaction: c.Transfer(c.GenesisOutput(0), 0)})
	dir := gathered(t, c.sources()...)
	editHeader(t, dir, func(h *header) { h.Protocol.Parents = 1 })
	_, err := replay(t, dir, "n1", Options{})
	require.Regexp(t, `(?s)input:\s+submit transaction .*recorded:.*block_issued.*block references( \w{8}){2,3},.*replayed:.*block_issued.*block references \w{8},`, err.Error())

	editHeader(t, dir, func(h *header) { h.Protocol.Parents = 0 })
	_, err = replay(t, dir, "n1", Options{})
	require.Equal(t, "restore", requireError[*Divergence](t, err).Kind)
}

// brokenArchive makes an engine panic when it serves settled history.
type brokenArchive struct{ engine.Archive }

func (brokenArchive) Fact(engine.Key) (uint64, bool) { panic("broken") }

func TestTheInputAtWhichAnEnginePanicsIsRecorded(t *testing.T) {
	c := newCluster(t, 1, func(c *cluster) { c.protocol.Horizon = engine.MinHorizon }, 1, 1)
	for range 60 {
		if c.hosts[0].Engine().View().Status().Settled == 0 {
			c.run(time.Second)
		}
	}
	h, sources := c.hosts[0], c.sources()
	h.Recorder.archive.Archive = brokenArchive{}
	require.Panics(t, func() { c.step(0, engine.Input{Kind: engine.Submit, Transaction: c.Transfer(c.GenesisOutput(0), 0)}) })
	require.NoError(t, h.Close())
	// The replayed engine is like one with a fix, and shows what it does instead.
	_, err := replay(t, gathered(t, sources...), "n1", Options{})
	d := requireError[*Divergence](t, err)
	require.Equal(t, []any{h.inputs, "submit", []string{"panic"}}, []any{d.Number, d.Kind, d.Recorded})
}

// vary calls check with each part of a value changed in turn. It fails on a type that it does not know.
func vary(t *testing.T, v reflect.Value, path string, blocks []*tangle.Block, check func(path string)) {
	switch {
	case v.Type() == reflect.TypeFor[*tangle.Block]():
		v.Set(reflect.ValueOf(blocks[0]))
		check(path)
		v.Set(reflect.ValueOf(blocks[1]))
	case v.Kind() == reflect.Struct:
		for field, value := range v.Fields() {
			// An event's Seq is the store's, and follows from counting.
			if field.Name != "Seq" {
				vary(t, value, path+"."+field.Name, blocks, check)
			}
		}
		return
	case v.Kind() == reflect.Slice, v.Kind() == reflect.Array:
		vary(t, v.Index(0), path+"[0]", blocks, check)
		return
	case v.Kind() == reflect.Pointer:
		vary(t, v.Elem(), path, blocks, check)
		return
	case v.CanInt():
		v.SetInt(v.Int() + 1)
	case v.CanUint():
		v.SetUint(v.Uint() + 1)
	case v.CanFloat():
		v.SetFloat(v.Float() + 1)
	case v.Kind() == reflect.String:
		v.SetString(v.String() + "x")
	default:
		v.SetBool(!v.Bool())
	}
	check(path)
}

// fill gives every slice one element and every pointer a value.
func fill(v reflect.Value, block *tangle.Block) {
	switch {
	case v.Type() == reflect.TypeOf(block):
		v.Set(reflect.ValueOf(block))
	case v.Kind() == reflect.Struct:
		for _, value := range v.Fields() {
			fill(value, block)
		}
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(v.Index(0), block)
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), block)
	}
}

// A field that is added to an event, a message or the effects fails this until it is recorded.
func TestEveryFieldOfTheEffectsIsComparedAndShown(t *testing.T) {
	net := nodetest.New(t, 1, 1)
	blocks, words := net.Votes(0, 3), describer{&Life{Network: net.Network}, func(digest.ID) *tangle.Block { return nil }}
	var effects engine.Effects
	fill(reflect.ValueOf(&effects).Elem(), blocks[2])
	before := words.output(appendEffects(nil, &effects, 0))
	vary(t, reflect.ValueOf(&effects).Elem(), "Effects", blocks, func(path string) {
		after := words.output(appendEffects(nil, &effects, 0))
		require.NotEqual(t, before, after, path)
		require.Len(t, after, 5, path)
		before = after
	})
}

var update = flag.Bool("update", false, "write testdata/version1, which must not change once it is released")

// The engine may change, so the replay may diverge. But every input and output must still be read.
func TestARecordingOfVersion1Opens(t *testing.T) {
	const dir = "testdata/version1"
	if *update {
		c := newCluster(t, 3, func(c *cluster) { stormy(c); c.protocol.Rate, c.settings.Window = 10, 2*time.Second }, 1, 1, 0)
		c.chaos(11)
		c.restart(0, nil)
		c.run(200 * time.Millisecond)
		require.NoError(t, Gather(dir, c.sources()[:1]))
	}
	r, err := Open(dir)
	require.NoError(t, err)
	net, host := nodetest.New(t, 1, 1, 0), r.index.Hosts[0]
	blocks, inputs := &blockReader{index: r.blocks()}, uint64(0)
	words := describer{&Life{Network: net.Network}, blocks.get}
	require.True(t, slices.ContainsFunc(host.Segments, func(s segmentIndex) bool { return s.Segment > 1 }))
	for _, s := range host.Segments {
		if _, err := r.Replay(t.Context(), host.Name, Options{From: s.First}); err != nil {
			_ = requireError[*Divergence](t, err)
		}
		require.NoError(t, readFile(dir, segmentFile(host.Name, s.segmentID), &s.seal, func(_ *frameReader, kind byte, content []byte) error {
			if kind != entryStep {
				return nil
			}
			in, output, err := engine.DecodeInput(content, blocks.get)
			require.NoError(t, err)
			require.NotEmpty(t, words.input(&in))
			require.NotContains(t, words.output(output[len(slices.Collect(in.Blocks())):]), unreadable)
			inputs++
			return nil
		}))
	}
	require.NoError(t, blocks.err)
	require.Equal(t, r.Hosts()[0].Inputs, inputs)

	newer := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(newer, indexFile), append([]byte(magic), Version+1), 0o644))
	_, err = Open(newer)
	require.ErrorContains(t, err, "needs a newer tanglenet")
}
