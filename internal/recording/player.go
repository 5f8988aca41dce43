package recording

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// player is one host's replay.
type player struct {
	Summary
	ctx     context.Context
	options Options
	host    *hostIndex
	blocks  *blockReader

	segment *segmentIndex
	// next is the life whose engine is about to be built, with what that takes.
	next     *Life
	header   *header
	snapshot []byte
	ready    bool

	archive  *replayedArchive
	observer observer
	step     Step
	output   []byte
	// panicked says that the engine has panicked, as the original did.
	panicked bool
}

// stop wraps an error that is no fault of the file that is being read.
type stop struct{ error }

func (p *player) damage(file string, cause error) *Damage {
	return &Damage{Host: p.host.Name, File: file, Cause: cause, Inputs: p.Inputs, Until: p.Time}
}

func (p *player) playSegment(dir string, s *segmentIndex) error {
	p.segment, p.header, p.ready = s, nil, false
	name := segmentFile(p.host.Name, s.segmentID)
	err := readFile(dir, name, &s.seal, func(_ *frameReader, kind byte, content []byte) error { return p.entry(kind, content) })
	var stopped stop
	switch {
	case p.blocks.err != nil:
		return p.damage(blocksFile, p.blocks.err)
	case errors.As(err, &stopped):
		return stopped.error
	case err != nil:
		return p.damage(name, err)
	}
	return nil
}

func (p *player) entry(kind byte, content []byte) error {
	if (kind == entryHeader) != (p.header == nil) {
		return errAltered
	}
	switch kind {
	case entryHeader:
		return p.begin(content)
	case entrySnapshot:
		// A replay that comes from the segment before has the state already.
		if p.next != nil {
			p.snapshot = bytes.Clone(content)
		}
	case entryReady:
		if p.ready = true; p.next != nil {
			return p.build()
		}
	case entryPeer:
		f, life := readFields(content), p.next
		if life == nil {
			life = p.Life
		}
		peer := int(f.int())
		life.peers[peer] = f.text()
		return f.Finish()
	case entryStep:
		if !p.ready || p.panicked {
			return errAltered
		}
		return p.play(content)
	default:
		return p.archive.learn(kind, content)
	}
	return nil
}

func (p *player) begin(content []byte) (err error) {
	p.header, p.next = new(header), nil
	if err := json.Unmarshal(content, p.header); err != nil {
		return err
	}
	if p.Life != nil && p.Life.Number == p.segment.Life {
		return nil
	}
	life, err := p.host.newLife(p.segment, p.header)
	p.next, p.snapshot = life, nil
	p.archive = &replayedArchive{older: map[uint64]journalEntry{}, facts: map[engine.Key]uint64{}, block: func(id digest.ID) *tangle.Block {
		b := p.blocks.get(id)
		if b != nil {
			tangle.Trust(life.Network, b)
		}
		return b
	}}
	return err
}

// build makes the engine of the next life.
func (p *player) build() error {
	h, life := p.header, p.next
	config := engine.Config{
		Network: life.Network, Key: h.Key, Protocol: h.Protocol, Seed: h.Seed, Archive: p.archive, Puppet: h.Puppet, PeerName: life.PeerName,
	}
	var e *engine.Engine
	var err error
	if crash := catch(func() {
		if life.Resumed {
			e, err = resume(config, p.snapshot, p.blocks.get)
		} else {
			e, err = engine.New(config)
		}
		if err == nil {
			p.archive.base, p.observer = e.View().Status().Counts.Blocks, observer{now: h.After, deadline: e.Deadline()}
		}
	}); crash != nil {
		err = fmt.Errorf("panic: %v", crash)
	}
	if p.blocks.err != nil {
		return p.blocks.err
	} else if err != nil {
		return stop{&Divergence{
			Host: p.host.Name, Life: life.Number, Number: p.Inputs + 1, Time: life.Began, Build: life.Build, Kind: "restore",
			Input: "restore the node's state", Recorded: []string{"start"}, Replayed: []string{"fail: " + err.Error()},
		}}
	}
	p.next, p.snapshot, p.panicked = nil, nil, false
	p.Lives, p.Life, p.Engine, p.Events = p.Lives+1, life, e, life.Events
	if p.options.Life != nil {
		p.options.Life(life, e)
	}
	return nil
}

// catch returns the value with which f panics, or nil.
func catch(f func()) (crash any) {
	defer func() { crash = recover() }()
	f()
	return nil
}

// play gives the engine one input, and compares its output.
func (p *player) play(content []byte) error {
	in, recorded, err := engine.DecodeInput(content, p.blocks.get)
	if err != nil {
		return err
	}
	for b := range in.Blocks() {
		if len(recorded) == 0 {
			return errAltered
		} else if recorded[0] != 0 {
			tangle.TrustSignatures(p.Life.Network, b)
		}
		recorded = recorded[1:]
	}
	s := &p.step
	*s = Step{Number: p.Inputs + 1, Time: in.Now, Input: in, Effects: &p.observer.added, Engine: p.Engine, Life: p.Life}
	if in.Kind == engine.Flush {
		s.Time = p.observer.now
	}
	if p.options.Until != 0 && s.Time > p.options.Until {
		return stop{errUntil}
	} else if s.Number%256 == 1 && p.ctx.Err() != nil {
		return stop{context.Cause(p.ctx)}
	}
	p.archive.unanswered = false
	crash := catch(func() {
		if s.Number == p.options.BreakAt {
			Breakpoint(p.host.Name, s.Number, &s.Input, s.Engine)
		}
		s.Result = s.Engine.Step(s.Input)
		p.output = p.observer.observe(p.output[:0], s.Engine, &s.Input, &s.Result)
	})
	if p.panicked = crash != nil; p.panicked {
		p.output, p.observer.added = append(p.output[:0], itemPanic), engine.Effects{}
	}
	if p.blocks.err != nil {
		return p.blocks.err
	} else if !bytes.Equal(p.output, recorded) {
		return stop{p.divergence(recorded, crash)}
	}
	for i := range s.Effects.Events {
		p.Events++
		s.Effects.Events[i].Seq = p.Events
	}
	if s.Result.Effects != nil {
		p.archive.store(s.Result.Effects)
	}
	if p.Inputs, p.Time = s.Number, s.Time; p.options.Step != nil && !p.panicked {
		if err := p.options.Step(s); err != nil {
			return stop{err}
		}
	}
	return nil
}

func (p *player) divergence(recorded []byte, crash any) *Divergence {
	s := &p.step
	words := describer{p.Life, func(id digest.ID) *tangle.Block {
		for _, e := range s.Effects.Events {
			if e.Block != nil && e.Block.ID() == id {
				return e.Block
			}
		}
		b, _ := p.blocks.read(id) // without the block, its ID is shown
		return b
	}}
	d := &Divergence{
		Host: p.host.Name, Life: p.Life.Number, Number: s.Number, Time: s.Time, Build: p.Life.Build,
		Kind: inputKinds[s.Input.Kind], Input: words.input(&s.Input), Recorded: words.output(recorded), Replayed: words.output(p.output),
	}
	if crash != nil {
		d.Replayed = []string{fmt.Sprintf("panic: %v", crash)}
	}
	if p.archive.unanswered {
		d.Replayed = append(d.Replayed, "(the engine asked its store for an old block that the original did not, and the recording lacks it)")
	}
	return d
}
