package recording

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// Options steer a replay. The zero value plays a host's whole recording.
type Options struct {
	// From skips the lives and segments that are not needed to know the state at that time.
	From clock.Time
	// Until, unless it is 0, ends the replay before the first input that is later.
	Until clock.Time
	// BreakAt is the number of an input, just before which the replay calls Breakpoint.
	BreakAt uint64
	// Life is called with each life's engine, before its first input.
	Life func(*Life, *engine.Engine)
	// Step is called after each input whose output was as recorded. It must not keep the Step
	// or its effects, or change the engine. Its error ends the replay, which returns it.
	Step func(*Step) error
}

// Life is one run of a node's process, or the part of it that was kept.
type Life struct {
	// Number counts the host's lives from 1.
	Number int
	// Build is the revision of the program that ran.
	Build    string
	Network  *network.Network
	Protocol engine.Protocol
	Puppet   bool
	// Resumed says that the replay begins in the middle of this life, from a snapshot.
	Resumed bool
	// Began and Ended are the times of its first and last recorded inputs.
	Began, Ended clock.Time
	// Stream names the events of its store, and is new after a wipe. Events is the number
	// of the last event before Began.
	Stream string
	Events uint64
	// Stored is the number of the last event that the next life found in the store, or the
	// largest number if no later life had this store. A node records before it stores, so a
	// kill can leave a last batch of events above Stored, which nobody has heard of.
	Stored uint64

	peers map[int]string
}

// PeerName names a peer as the node's status does. A twin is NAME#NUMBER or NAME#?.
func (l *Life) PeerName(peer int) string {
	if name, ok := l.peers[peer]; ok {
		return name
	} else if peer >= 0 && peer < len(l.Network.Nodes) {
		return l.Network.Nodes[peer].Name
	}
	return strconv.Itoa(peer)
}

// Step is an input that the engine has just taken.
type Step struct {
	// Number counts the host's inputs from 1, over all lives in the recording.
	Number uint64
	// Time is the input's, and for a Flush that of the input before it.
	Time   clock.Time
	Input  engine.Input
	Result engine.Result
	// Effects holds what this input alone caused, where a Flush's Result holds the whole
	// batch's. In both, the events have the numbers that the store gave them.
	Effects *engine.Effects
	Engine  *engine.Engine
	Life    *Life
}

// Summary says where a replay ended.
type Summary struct {
	// Lives counts those that were played.
	Lives int
	// Inputs is the number of the last input that was as recorded, and Time its time.
	Inputs uint64
	Time   clock.Time
	// Life and Engine are the last ones, or nil if none began. History that had settled
	// before that life's replay began can be looked up only as far as the original read it.
	Life   *Life
	Engine *engine.Engine
	// Events is the number of the last event in that life's stream.
	Events uint64
}

// errUntil ends a replay at Options.Until.
var errUntil = errors.New("the replay has reached its end")

// Replay feeds a host's inputs to fresh engines, one for each life, and holds each output to
// the recorded one. It returns a *Divergence at the first that differs, and a *Damage where
// the recording cannot be read further. The Summary is valid with any error.
func (r *Recording) Replay(ctx context.Context, host string, o Options) (Summary, error) {
	i := slices.IndexFunc(r.index.Hosts, func(h hostIndex) bool { return h.Name == host })
	if i < 0 {
		return Summary{}, &Damage{Host: host, File: indexFile, Cause: errors.New("it does not list this host")}
	}
	h := &r.index.Hosts[i]
	p := &player{ctx: ctx, options: o, host: h, blocks: &blockReader{index: r.blocks()}}
	first := 0
	for i, s := range h.Segments {
		if s.First != 0 && s.First <= o.From {
			first = i
		}
	}
	for i := range h.Segments {
		s := &h.Segments[i]
		if i < first {
			p.Inputs, p.Time = p.Inputs+s.Inputs, max(p.Time, s.Last)
			continue
		}
		if o.Until != 0 && s.First > o.Until {
			return p.Summary, nil
		}
		if err := p.playSegment(r.dir, s); errors.Is(err, errUntil) {
			return p.Summary, nil
		} else if err != nil {
			return p.Summary, err
		}
	}
	switch {
	case h.Problem != "":
		return p.Summary, p.damage(h.ProblemFile, errors.New(h.Problem))
	case p.blocks.index.err != nil:
		return p.Summary, p.damage(blocksFile, p.blocks.index.err)
	}
	return p.Summary, nil
}

// Breakpoint does nothing. A replay calls it just before it gives the engine the input
// Options.BreakAt, so that a debugger can stop there without a slow condition.
//
//go:noinline
func Breakpoint(host string, number uint64, in *engine.Input, e *engine.Engine) {
	_, _, _, _ = host, number, in, e
}

// newLife describes the life that is played from the given segment on.
func (h *hostIndex) newLife(from *segmentIndex, head *header) (*Life, error) {
	net, err := network.New(head.Network)
	if err != nil {
		return nil, fmt.Errorf("its network: %w", err)
	}
	l := &Life{
		Number: from.Life, Build: head.Build, Network: net, Protocol: head.Protocol, Puppet: head.Puppet, Resumed: from.Segment > 1,
		Began: from.First, Stream: head.Stream, Events: head.Events, Stored: math.MaxUint64, peers: map[int]string{},
	}
	for _, s := range h.Segments {
		if s.Life == l.Number {
			l.Ended = max(l.Ended, s.Last)
		} else if s.Life > l.Number && s.Stream == l.Stream {
			l.Stored = min(l.Stored, s.Events)
		}
	}
	return l, nil
}
