package replay

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/recording"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// A follower's errors continue the sentence "the recording of NODE".
var (
	errCut     = errors.New("is cut short")
	errForeign = errors.New("does not belong to this run")
)

// follower holds a host's replayed events to what the run received from that host. A recording
// can only show that it agrees with itself. This shows that it is this run's, and that it is whole.
type follower struct {
	run  *playback.Run
	host result.RecordedHost
	// log holds the logged events that have yet to be replayed.
	log []loggedEvent
	// partial says that the oldest part has left a standing testnet's window, and that
	// the replay has yet to meet a stream which the run saw.
	partial bool

	// stream is the index in host.Streams of the present life's, or -1 if the run never saw it.
	stream int
	// reached has the number of the last replayed event of each of host.Streams.
	reached []uint64
	events  uint64
	ledger  ledger.Digest
	// final is the ledger after the last event that the run received.
	final *digest.ID
	// err is what life found, which cannot return it.
	err error
}

func newFollower(run *playback.Run, host result.RecordedHost, log []loggedEvent) *follower {
	return &follower{run: run, host: host, log: log, reached: make([]uint64, len(host.Streams))}
}

func (f *follower) life(l *recording.Life, e *engine.Engine) {
	f.ledger = ledger.Digest(e.View().Status().LedgerDigest)
	f.stream = slices.IndexFunc(f.host.Streams, func(s result.Stream) bool { return s.ID == l.Stream })
	switch {
	case l.Network.ID != f.run.Plan.Network.ID:
		f.err = fmt.Errorf("%w: it is of another network", errForeign)
	case f.stream < 0 && f.partial && f.moving():
		f.skip(len(f.host.Streams)) // the result may be older than all that is left in the window
	case f.stream < 0:
	case f.partial:
		f.skip(f.stream)
		f.reach(l.Events)
		f.partial = false
	case l.Events > f.reached[f.stream]:
		f.err = fmt.Errorf("%w: it lacks the events %d to %d", errCut, f.reached[f.stream]+1, l.Events)
	}
}

// moving reports whether the recording is a window that its testnet still renews.
func (f *follower) moving() bool {
	return f.run.Result.Status == result.Running && f.run.Result.Recording.KeptAt == nil
}

// skip excuses the first streams, which have left the window.
func (f *follower) skip(streams int) {
	for i, s := range f.host.Streams[:streams] {
		f.reached[i] = s.Events
	}
}

func (f *follower) step(s *recording.Step) error {
	for i := range s.Effects.Events {
		// A node that was killed may have recorded a last batch that it never stored or reported.
		if e := &s.Effects.Events[i]; e.Seq <= s.Life.Stored && f.err == nil {
			f.err = f.event(e)
		}
	}
	return f.err
}

func (f *follower) event(e *event.Event) error {
	f.events++
	switch e.Kind {
	case event.Started:
		f.ledger = ledger.Digest(e.ID)
	case event.TransactionConfirmed:
		f.ledger.Add(e.ID)
	}
	if f.stream < 0 {
		return nil
	}
	f.reach(e.Seq)
	if len(f.log) == 0 || f.log[0].stream != f.stream {
		return nil // finish reports any logged event that was passed over
	}
	switch next, now := f.log[0], logged(f.run, f.stream, e); {
	case next.seq == e.Seq && next == now:
		f.log = f.log[1:]
	case next.seq == e.Seq:
		return fmt.Errorf("%w: its event %d is %v, which differs from the %v in %s", errForeign, e.Seq, now, next, report.EventsFile)
	case e.Kind != event.BlockConfirmed: // the log leaves confirmed blocks out
		return fmt.Errorf("%w: its event %d is %v, which %s lacks", errForeign, e.Seq, now, report.EventsFile)
	}
	return nil
}

func (f *follower) reach(seq uint64) {
	f.reached[f.stream] = seq
	if f.stream == len(f.host.Streams)-1 && seq == f.host.Streams[f.stream].Events {
		f.final = new(f.ledger.Sum())
	}
}

// finish checks that the replay has reached all that the run received.
func (f *follower) finish() error {
	if f.err != nil {
		return f.err
	}
	for i, s := range f.host.Streams {
		switch why := cmp.Or(f.host.Problem, "the rest is missing"); {
		case f.reached[i] >= s.Events:
		case f.events > 0 && slices.Max(f.reached) == 0 && f.host.Problem == "":
			return fmt.Errorf("%w: it has none of the events that the run received", errForeign)
		default:
			return fmt.Errorf("%w: it has %d of the %d events that the run received from a store, and %s", errCut, f.reached[i], s.Events, why)
		}
	}
	if len(f.log) > 0 {
		return fmt.Errorf("%w: it lacks event %d of %s, %v", errForeign, f.log[0].seq, report.EventsFile, f.log[0])
	}
	if f.final == nil || f.host.Wiped {
		return nil
	}
	for _, want := range f.resultDigests() {
		if want != *f.final {
			return fmt.Errorf("%w: it ends with the ledger %s, and %s has %s", errForeign, f.final.Short(), report.ResultFile, want.Short())
		}
	}
	return nil
}

// resultDigests returns what the result says of the host's ledger at the recording's end.
func (f *follower) resultDigests() (digests []digest.ID) {
	if f.host.LedgerDigest != nil {
		digests = append(digests, *f.host.LedgerDigest)
	}
	// The rows of a standing testnet's nodes can be newer than its recording.
	if r := f.run.Result; r.Status != result.Running && r.Recording.KeptAt == nil {
		for _, n := range r.Nodes {
			if n.Name == f.host.Name {
				digests = append(digests, n.LedgerDigest)
			}
		}
	}
	return digests
}

func (f *follower) ledgerDigest() digest.ID {
	switch {
	case f.final == nil:
		return f.ledger.Sum()
	case f.host.Wiped:
		return digest.ID{}
	}
	return *f.final
}
