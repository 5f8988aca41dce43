package store

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// lab is a store beside a model of what it should hold.
type lab struct {
	*Store
	t       *testing.T
	options Options
	blocks  []*tangle.Block
	rand    *rand.Rand
	model   engine.MemoryArchive
	lines   [][]byte
	facts   []engine.Key
	commits []*engine.Effects
}

func newLab(t *testing.T) *lab {
	net := nodetest.New(t, 1, 1)
	l := &lab{t: t, blocks: net.Votes(0, 50), rand: rand.New(rand.NewPCG(1, 2))}
	l.options = Options{Dir: t.TempDir(), Network: net.Network, Owner: net.Keys[0].Public()}
	l.reopen()
	t.Cleanup(func() { l.Close() })
	return l
}

func (l *lab) reopen() {
	if l.Store != nil {
		require.NoError(l.t, l.Close())
	}
	var err error
	l.Store, err = Open(l.options)
	require.NoError(l.t, err)
}

func (l *lab) effects(records, facts, checkpoint int) *engine.Effects {
	f := new(engine.Effects)
	for range records {
		r := engine.Record{SolidAt: clock.Time(l.rand.Int64()), Block: l.blocks[l.rand.IntN(len(l.blocks))]}
		for range l.rand.IntN(3) {
			r.Confirms = append(r.Confirms, l.rand.Uint64())
		}
		f.Records = append(f.Records, r)
		f.Events = append(f.Events, event.Event{Kind: event.BlockIssued, Time: r.SolidAt, Block: r.Block})
	}
	for i := range facts {
		id := digest.Sum("fact", []byte{byte(i), byte(i >> 8), byte(l.rand.Int())})
		f.Facts = append(f.Facts, engine.Fact{Key: engine.Key(append(id[:], 1, 2, 3)), Value: l.rand.Uint64()})
		l.facts = append(l.facts, f.Facts[i].Key)
	}
	for range checkpoint {
		f.Checkpoint = append(f.Checkpoint, byte(l.rand.Int()))
	}
	return f
}

func (l *lab) keep(f *engine.Effects) {
	require.NoError(l.t, l.Commit(f))
	l.model.Store(f)
	l.commits = append(l.commits, f)
	for _, e := range f.Events {
		require.EqualValues(l.t, len(l.lines)+1, e.Seq)
		line, err := json.Marshal(e)
		require.NoError(l.t, err)
		l.lines = append(l.lines, append(line, '\n'))
	}
}

func (l *lab) compare() {
	t := l.t
	t.Helper()
	same := func(position uint64) bool {
		want, exists := l.model.Record(position)
		got, found := l.Record(position)
		require.Equal(t, exists, found, "record %d", position)
		if exists {
			require.Equal(t, []any{want.SolidAt, want.Block.ID(), want.Confirms}, []any{got.SolidAt, got.Block.ID(), got.Confirms})
		}
		return exists
	}
	var count uint64
	for same(count) {
		count++
	}
	for range 100 {
		same(l.rand.Uint64N(count + 1))
	}
	for _, key := range l.facts {
		want, exists := l.model.Fact(key)
		got, found := l.Fact(key)
		require.Equal(t, []any{want, exists}, []any{got, found})
	}
	require.True(t, bytes.Equal(l.model.Checkpoint(), l.Checkpoint()), "the checkpoint differs")
	last, _ := l.LastEvent()
	require.EqualValues(t, len(l.lines), last)
	for _, start := range []uint64{0, l.rand.Uint64N(last + 1), last - min(last, 1), last} {
		var got []byte
		for after := start; after < last; {
			var err error
			got, after, err = l.Events(got, after)
			require.NoError(t, err)
		}
		require.True(t, bytes.Equal(bytes.Join(l.lines[start:], nil), got), "the events after %d differ", start)
	}
	require.NoError(t, l.Err())
}

func TestItHoldsWhatAMemoryArchiveDoes(t *testing.T) {
	l := newLab(t)
	stream := l.Stream()
	for round := range 4 {
		l.compare()
		for range 30 {
			l.keep(l.effects(l.rand.IntN(1<<l.rand.IntN(9)), 0, 0))
		}
		l.keep(l.effects(round, 20, 100_000>>round))
		l.compare()
		l.reopen()
	}
	require.Equal(t, stream, l.Stream())
	require.NotEqual(t, stream, newLab(t).Stream())
}

func TestEffectsMayExceedBadgersTransactions(t *testing.T) {
	l := newLab(t)
	f := l.effects(15_000, engine.MaxFacts, 1<<20+chunkSize*7)
	f.Records[7].Confirms = make([]uint64, 200_000)
	l.keep(f)
	// The fullest last transaction: chunks up to the limit, and all the facts.
	l.keep(l.effects(0, engine.MaxFacts, writeSize))
	l.reopen()
	l.compare()
}

func TestAnUnfinishedCommitLeavesNoTrace(t *testing.T) {
	l := newLab(t)
	l.keep(l.effects(10, 5, 50_000))
	// Too many facts fail the last transaction, after all others have been written.
	before := l.timestamp
	require.Error(t, l.Commit(l.effects(5000, 10*engine.MaxFacts, 1<<20)))
	require.Greater(t, l.timestamp, before+2)
	last, _ := l.LastEvent()
	require.EqualValues(t, 10, last)
	l.reopen()
	l.compare()
	for range 10 {
		l.keep(l.effects(77, 0, 0))
	}
	l.reopen()
	l.compare()
}

func TestItStopsShortOfAFullDisk(t *testing.T) {
	l := newLab(t)
	l.keep(l.effects(10, 0, 0))
	l.free, l.roomyUntil = func() (uint64, error) { return reserve, nil }, time.Time{}
	require.ErrorIs(t, l.Commit(l.effects(1, 0, 0)), ErrDiskFull)
	require.ErrorIs(t, l.Commit(new(engine.Effects)), ErrDiskFull, "nothing may be sent after a failure")
	l.reopen()
	l.compare()
}

func TestAMissingRecordStopsAllCommits(t *testing.T) {
	l := newLab(t)
	for range 3 {
		l.keep(l.effects(2, 0, 0))
	}
	require.NoError(t, l.write([]entry{{key: chunkKey(recordPrefix, 4)}, {key: chunkKey(eventPrefix, 4)}}))
	l.reopen()
	_, _, err := l.Events(nil, 0)
	require.ErrorIs(t, err, errMissing)
	<-l.Damaged()
	_, found := l.Record(2)
	require.False(t, found)
	require.ErrorIs(t, l.Commit(new(engine.Effects)), errMissing)
}

func TestItOpensAfterAKillBetweenMakingAndSizingALog(t *testing.T) {
	l := newLab(t)
	l.keep(l.effects(10, 0, 0))
	require.NoError(t, l.Close())
	for _, name := range []string{"00009.mem", "000009.vlog"} {
		require.NoError(t, os.WriteFile(filepath.Join(l.options.Dir, name), nil, 0o600))
	}
	l.reopen()
	l.compare()
}

func TestItRefusesWhatIsNotItsOwn(t *testing.T) {
	l := newLab(t)
	l.keep(l.effects(3, 0, 0))
	_, err := Open(l.options)
	require.ErrorContains(t, err, "another process has it open")
	require.NoError(t, l.Close())

	refused := func(o Options, why string) {
		_, err := Open(o)
		require.ErrorIs(t, err, ErrForeign)
		require.ErrorContains(t, err, why)
	}
	refused(Options{Dir: l.dir, Network: nodetest.New(t, 2, 1).Network, Owner: l.options.Owner}, "belongs to network")
	refused(Options{Dir: l.dir, Network: l.network, Owner: nodetest.Owner.Public()}, "belongs to the node")
	l.reopen()
	l.compare()
	require.NoError(t, l.write([]entry{{[]byte{identityPrefix}, []byte{version + 1}}}))
	require.NoError(t, l.Close())
	refused(l.options, "it has version 2")
}

// A field that is added to Event fails here until appendEvent knows it.
func TestEventsAreWrittenAsEncodingJSONWouldWriteThem(t *testing.T) {
	block := nodetest.New(t, 1).Votes(0, 1)[0]
	id := block.ID()
	full := reflect.ValueOf(event.Event{
		Seq: 1, Time: 1_700_000_000_120_000_000, ID: id, IssuedAt: 5, SolidAt: -1, Block: block, Weight: 7, Supporters: []string{"<a>"},
		Liked: true, Other: &id, Issuer: `"`, Voters: []byte{255, 1}, Epoch: 3, X: 0.6, Fallback: true, Round: 9, Kind: event.BlockIssued,
	})
	for _, kind := range []event.Kind{event.BlockIssued, event.BlockConfirmed, event.TransactionConfirmed, event.Opinion} {
		all := event.Event{Kind: kind}
		for field, value := range full.Fields() {
			require.False(t, value.IsZero(), "give %s a value above", field.Name)
			one := event.Event{Kind: kind}
			for _, e := range []*event.Event{&one, &all} {
				if field.Name != "Kind" {
					reflect.ValueOf(e).Elem().FieldByIndex(field.Index).Set(value)
				}
				want, err := json.Marshal(e)
				require.NoError(t, err)
				require.Equal(t, string(want)+"\n", string(appendEvent(nil, e)))
			}
		}
	}
}
