package recording

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Settings say where and how a node records.
type Settings struct {
	// Dir is the node's own folder, in which all its lives gather. Its files only grow, and
	// no name is used twice, so they can be copied while the node runs.
	Dir string
	// Window is how much of the recent past to keep. With 0, all is kept.
	Window time.Duration
	// Sync makes each write survive a power cut.
	Sync bool
	// Build is the program's revision.
	Build string
	// Stream names the store's events, and Events is the number of its last one.
	Stream string
	Events uint64

	// These replace the constants in tests.
	segmentSize    int64
	snapshotBlocks uint64
}

// Recorder records one life of a node. It is not safe for concurrent use.
type Recorder struct {
	settings Settings
	header   header
	network  *network.Network
	peerName func(int) string
	engine   *engine.Engine
	archive  recordedArchive
	observer observer
	peers    map[int]string
	window   window
	// stopped says that the last segment has ended, and the engine is too large for a snapshot.
	stopped bool

	id   segmentID
	file *os.File
	out  *frameWriter
	// input is the one that the engine is taking. It stays set if the engine panics.
	input engine.Input
	// news says that the unwritten entries hold more than flushes without an output.
	news         bool
	step, output []byte
}

// Start begins a new life in the folder, and builds the engine whose steps it will record.
func Start(s Settings, config engine.Config) (*Recorder, error) {
	if config.Confirmation != nil || config.TipSelection != nil {
		return nil, errors.New("a recording cannot hold a confirmation rule or a tip selection that is given as code")
	}
	r := &Recorder{settings: s, network: config.Network, peerName: config.PeerName, peers: map[int]string{}, header: header{
		Build: s.Build, Network: config.Network.Definition, Key: config.Key, Protocol: config.Protocol, Seed: config.Seed,
		Puppet: config.Puppet, Stream: s.Stream, Events: s.Events, Window: s.Window,
	}}
	if err := os.MkdirAll(s.Dir, 0o755); err != nil {
		return nil, r.explain(err)
	}
	last, err := r.window.scan(s.Dir)
	if err == nil {
		err = r.create(segmentID{last.id.Life + 1, 1}, last.size)
	}
	if err != nil {
		return nil, r.explain(err)
	}
	r.archive = recordedArchive{Archive: config.Archive, recorder: r, base: math.MaxUint64}
	config.Archive = &r.archive
	if r.engine, err = engine.New(config); err == nil {
		r.observer.deadline = r.engine.Deadline()
		err = r.explain(r.ready())
	}
	if err != nil {
		r.Abandon()
		return nil, err
	}
	return r, nil
}

// create begins a segment, after one of the given size.
func (r *Recorder) create(id segmentID, previous int64) error {
	// The file holds the node's key, so only its owner may read it.
	file, err := os.OpenFile(filepath.Join(r.settings.Dir, id.name()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	r.id, r.file, r.out = id, file, newFrameWriter(file, id.name())
	r.header.Previous, r.header.After = previous, r.observer.now
	text, err := json.Marshal(r.header)
	r.out.add(entryHeader, text)
	return err
}

// ready ends the part of a segment from which a replay builds the engine.
func (r *Recorder) ready() error {
	r.archive.base = r.engine.View().Status().Counts.Blocks
	r.out.add(entryReady, nil)
	err := r.write()
	r.window.start = r.out.size
	return err
}

// Engine returns the engine, which must be changed only through Step.
func (r *Recorder) Engine() *engine.Engine { return r.engine }

// Step gives the engine an input, and notes it with its output. Commit writes the notes.
func (r *Recorder) Step(in engine.Input) engine.Result {
	if in.Kind == engine.Connected && r.peerName != nil {
		r.notePeer(in.Peer, r.peerName(in.Peer))
	}
	r.input = in
	result := r.engine.Step(in)
	r.output = r.observer.observe(r.output[:0], r.engine, &in, &result)
	events := r.observer.added.Events
	for i := range events {
		if events[i].Kind == event.BlockIssued {
			r.out.add(entryBlock, events[i].Block.Bytes())
		}
	}
	r.header.Events += uint64(len(events))
	r.noteStep(r.output)
	return result
}

func (r *Recorder) notePeer(peer int, name string) {
	r.peers[peer] = name
	r.out.add(entryPeer, appendText(binary.AppendVarint(nil, int64(peer)), name))
}

// noteStep writes the input, then for each of its blocks whether the node found it valid,
// which spares a replay the signatures, and then the output.
func (r *Recorder) noteStep(output []byte) {
	r.step = r.input.Append(r.step[:0])
	for b := range r.input.Blocks() {
		r.out.add(entryBlock, b.Bytes())
		r.step = append(r.step, validity(r.network, b))
	}
	r.step = append(r.step, output...)
	r.out.add(entryStep, r.step)
	r.news = r.news || r.input.Kind != engine.Flush || len(output) > 0
	r.input = engine.Input{}
}

func validity(net *network.Network, b *tangle.Block) byte {
	if tangle.KnownValid(net, b) {
		return 1
	}
	return 0
}

// Commit writes the steps so far. Call it after each Flush, before the effects are stored
// or sent, so that the recording covers all that anyone has heard from the node. A Flush
// that did nothing waits for the next write, unless the caller has read the engine's state
// and will report it. An error is final.
func (r *Recorder) Commit(read bool) error {
	if !r.news && !read && len(r.out.buffer) < fullFrame {
		return r.explain(r.out.err)
	}
	return r.explain(r.write())
}

func (r *Recorder) write() error {
	r.news = false
	if r.out.flush() == nil && r.settings.Sync && !r.stopped {
		r.out.err = r.file.Sync()
	}
	return r.out.err
}

// Err returns the failure that has ended the recording, if there was one.
func (r *Recorder) Err() error { return r.explain(r.out.err) }

// Close writes the remaining steps, and the input at which the engine panicked, if it did.
func (r *Recorder) Close() error {
	if r.out.err != nil || r.stopped {
		r.Abandon()
		return r.Err()
	}
	if r.input.Kind != 0 {
		r.noteStep([]byte{itemPanic})
	}
	return r.explain(errors.Join(r.write(), r.file.Close()))
}

// Abandon closes the recording without the steps since the last Commit. Call it when the
// archive has failed: the engine's outputs since then are void, and no replay would match.
func (r *Recorder) Abandon() { _ = r.file.Close() }

func (r *Recorder) explain(err error) error {
	if err == nil {
		return nil
	}
	fix := "free some space there"
	if errors.Is(err, fs.ErrPermission) || r.file == nil {
		fix = "name a folder that the node can write to"
	}
	return fmt.Errorf("write the recording in %s: %w; %s, or turn recording off", r.settings.Dir, err, fix)
}
