package playback

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// TraceOptions says what a trace is to hold. The zero value asks for everything.
//
// Arrivals grow with the blocks times the hosts, and all else only with the blocks. So
// long runs should keep few arrivals, or take them as they come.
type TraceOptions struct {
	Options
	// Keep, unless nil, chooses the blocks whose Arrivals and Sends are kept. It is asked
	// once, when the block has no Host and no Branch yet.
	Keep func(*trace.Block) bool
	// Arrived, unless nil, is given every arrival once it is complete, kept or not.
	Arrived func(*trace.Block, trace.Arrival)
}

// tracer builds a trace from the steps of a playback.
type tracer struct {
	*trace.Trace
	run     *Run
	options TraceOptions
	hosts   []*hostTracer

	blocks       map[digest.ID]*tracedBlock
	transactions map[digest.ID]*trace.Transaction
	names        map[digest.ID]string
}

type tracedBlock struct {
	trace.Block
	// number counts the blocks in the order in which they were first seen.
	number int
	keep   bool
	// solid says that some host has booked the block, and so found it valid.
	solid bool
}

// Trace plays the run back and returns what happened.
func (r *Run) Trace(ctx context.Context, o TraceOptions) (*trace.Trace, error) {
	wanted, err := r.wanted(o.Hosts)
	if err != nil {
		return nil, err
	}
	t := r.newTracer(o, wanted)
	out, err := r.Play(ctx, o.Options, func(s *Step) { t.hosts[s.Host].step(s) })
	if err != nil {
		return nil, err
	}
	t.From, t.Until, t.Warnings = out.From, out.Until, out.Warnings
	for _, h := range t.hosts {
		h.abandonArrivals()
		host, gap := &t.Hosts[h.number], out.Gaps[h.number]
		host.Traced = !gap.Missing && (h.began || wanted[h.number] && r.Plan.Hosts[h.number].Absent)
		host.Began, host.Ended = gap.Began, gap.Ended
	}
	t.addTimeline()
	applyChanges(t.Trace, out.Changes)
	t.sortByTime()
	t.Derive(func(b *trace.Block) bool { return t.blocks[b.ID].solid })
	return t.Trace, nil
}

func (r *Run) newTracer(o TraceOptions, wanted []bool) *tracer {
	t := &tracer{
		Trace: r.Network(nil), run: r, options: o,
		blocks: map[digest.ID]*tracedBlock{}, transactions: map[digest.ID]*trace.Transaction{}, names: r.SpendNames(),
	}
	for i := range wanted {
		t.hosts = append(t.hosts, newHostTracer(t, i))
	}
	return t
}

// SpendNames has each spend of the result's conflicts, with its name if it has one.
func (r *Run) SpendNames() map[digest.ID]string {
	names := map[digest.ID]string{}
	for _, c := range r.Result.Conflicts {
		for _, id := range c.Spends {
			names[id] = c.Name(id)
		}
	}
	return names
}

// block returns the trace's entry for a block, which it adds if need be.
func (t *tracer) block(b *tangle.Block) *tracedBlock {
	if known := t.blocks[b.ID()]; known != nil {
		return known
	}
	at := t.run.Seconds(b.IssuedAt)
	entry := &tracedBlock{number: len(t.Blocks), Block: trace.Block{
		ID: b.ID(), Seq: b.Seq, Issued: at, Timestamp: at, BlockRefs: b.BlockRefs, TransactionRefs: b.TransactionRefs,
		Size: len(b.Bytes()), Statements: b.Statements,
	}}
	if b.Issuer < len(t.Identities) {
		entry.Issuer = t.Identities[b.Issuer].Name
	}
	if tx := b.Transaction; tx != nil {
		if entry.Transaction = t.transactions[tx.ID()]; entry.Transaction == nil {
			entry.Transaction = &trace.Transaction{ID: tx.ID(), Name: t.names[tx.ID()]}
			for _, in := range tx.Inputs {
				entry.Transaction.Inputs = append(entry.Transaction.Inputs, in.OutputID)
			}
			t.transactions[tx.ID()] = entry.Transaction
		}
	}
	entry.keep = t.options.Keep == nil || t.options.Keep(&entry.Block)
	t.blocks[b.ID()], t.Blocks = entry, append(t.Blocks, &entry.Block)
	return entry
}

// addTimeline adds the steps, the moves and the submissions. A result lists only the
// first moves, so the event log is preferred.
func (t *tracer) addTimeline() {
	r := t.run.Result
	for _, step := range r.Timeline {
		if step.Started <= t.Until {
			t.Steps = append(t.Steps, step)
		}
	}
	var moves []result.Move
	for line, err := range report.ReadActions(t.run.Dir) {
		switch s := line.Submission; {
		case err != nil && !errors.Is(err, fs.ErrNotExist):
			t.Warnings = append(t.Warnings, fmt.Sprintf("submissions and moves may be missing: %v", err))
		case line.Move != nil:
			moves = append(moves, *line.Move)
		case s != nil && s.Transaction != nil && t.run.Seconds(s.Time) <= t.Until:
			t.Submissions = append(t.Submissions, trace.Submission{
				Host: line.Node, At: t.run.Seconds(s.Time), Transaction: s.Transaction.ID(), Outcome: s.Outcome, Reason: s.Reason,
			})
		}
	}
	if r.Adversary != nil && len(r.Adversary.Moves) > len(moves) {
		moves = slices.Clone(r.Adversary.Moves)
	}
	t.Moves = slices.DeleteFunc(moves, func(m result.Move) bool { return m.At > t.Until })
}

// sortByTime merges what the hosts added one after another.
func (t *tracer) sortByTime() {
	for _, b := range t.Blocks {
		slices.SortStableFunc(b.Arrivals, func(a, b trace.Arrival) int { return cmp.Compare(a.At, b.At) })
		slices.SortStableFunc(b.Sends, func(a, b trace.Send) int { return cmp.Compare(a.At, b.At) })
	}
	for _, tx := range t.transactions {
		slices.SortStableFunc(tx.Confirmations, func(a, b trace.Confirmation) int { return cmp.Compare(a.At, b.At) })
	}
	slices.SortStableFunc(t.Opinions, func(a, b trace.Opinion) int { return cmp.Compare(a.At, b.At) })
	slices.SortStableFunc(t.Submissions, func(a, b trace.Submission) int { return cmp.Compare(a.At, b.At) })
}
