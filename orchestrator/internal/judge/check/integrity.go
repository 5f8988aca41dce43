package check

import (
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/record"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// Sink takes the events that Integrity has checked, and must bring the record up to
// date with them. A record.Record is a Sink, and so is a collector that holds one.
type Sink interface {
	Event(node int, e *event.Event)
	Wiped(node int)
	Restarted(node int)
}

// Integrity checks the event streams on their way to the record. It notes the problems
// that fail a run whatever its scenario expects, and keeps one of each kind per node.
type Integrity struct {
	r        *record.Record
	sink     Sink
	streams  []stream
	problems []result.Problem
	// requiredUnopposed is the weight that confirms a transaction without a rival.
	requiredUnopposed uint64
}

type stream struct {
	// last is the number of the node's latest event.
	last uint64
	// lastBlock is the highest sequence number that the node has signed.
	lastBlock uint64
	// confirmedBlocks counts those that the present store has reported.
	confirmedBlocks uint64
	// restarts counts the wipes whose new stream has not begun.
	restarts int
	// stale says that the node has sent no event since its last wipe.
	stale bool
	// heard is the time of its latest event. cutShort says that a wipe or a gap may have
	// cost earlier ones.
	heard    clock.Time
	cutShort bool
	// approval holds the weights that the node last gave its open conflicts.
	approval map[digest.ID]uint64
}

// NewIntegrity checks the streams that feed a record through the sink.
func NewIntegrity(r *record.Record, sink Sink) *Integrity {
	in := &Integrity{
		r: r, sink: sink, streams: make([]stream, len(r.Network.Nodes)+len(r.Twins)),
		requiredUnopposed: r.Confirmation.Required(confirm.ParamsOf(r.Network), 0),
	}
	r.OnForget(in.auditGrounds)
	return in
}

// Event checks an event and hands it to the sink. It reports whether the
// event is the first from a wiped store.
func (in *Integrity) Event(node int, e *event.Event) (restarted bool) {
	s := &in.streams[node]
	if e.Seq == 1 {
		s.stale = false
	}
	if e.Seq != s.last+1 {
		s.cutShort = true
		if restarted = e.Seq == 1 && s.restarts > 0; restarted {
			s.restarts--
			s.lastBlock, s.confirmedBlocks = 0, 0
			in.sink.Restarted(node)
		} else {
			in.note(result.StreamGap, node, "%s sent event %d after event %d", in.r.Name(node), e.Seq, s.last)
		}
	}
	s.last, s.heard = e.Seq, e.Time
	switch e.Kind {
	case event.BlockConfirmed:
		s.confirmedBlocks++
	case event.Started:
		// Check now: by the end of the run, the node may have confirmed again what it lost.
		if r := in.r; node < r.Honest && e.ID != r.Nodes[node].Ledger.Digest && !s.stale && !in.has(result.StreamGap, node) {
			in.note(result.ConfirmationLost, node, "%s restarted at %.2f s with a ledger other than the %d transactions that it had reported as confirmed",
				r.Name(node), r.Seconds(e.Time), r.Nodes[node].Ledger.Count)
		}
	case event.BlockIssued:
		if e.Block == nil {
			in.note(result.StreamGap, node, "%s reported an issued block without the block", in.r.Name(node))
			break
		}
		if e.Block.Seq <= s.lastBlock && s.lastBlock > 0 && node < in.r.Honest {
			in.note(result.Equivocation, node, "%s signed sequence number %d after %d", in.r.Name(node), e.Block.Seq, s.lastBlock)
		}
		s.lastBlock = max(s.lastBlock, e.Block.Seq)
	case event.Equivocation:
		if issuer, ok := in.r.Network.Index(e.Issuer); ok && issuer < in.r.Honest && node < in.r.Honest {
			in.note(result.Equivocation, issuer, "%s saw two blocks of %s under one sequence number", in.r.Name(node), e.Issuer)
		}
	}
	if node < in.r.Honest {
		in.auditVotes(node, e)
	}
	in.sink.Event(node, e)
	return restarted
}

// Wiped says that a node's store was emptied, so its stream will start again.
func (in *Integrity) Wiped(node int) {
	in.streams[node].restarts++
	in.streams[node].stale, in.streams[node].cutShort = true, true
	in.sink.Wiped(node)
}

// Stale reports whether a node has sent no event since its last wipe.
func (in *Integrity) Stale(node int) bool { return in.streams[node].stale }

// Current reports whether every running node has sent an event since its last wipe.
func (in *Integrity) Current() bool {
	for node := range in.r.Running.All {
		if in.streams[node].stale {
			return false
		}
	}
	return true
}

// Crashed says that a node stopped by itself.
func (in *Integrity) Crashed(node int, reason string) {
	in.note(result.Crash, node, "%s crashed: %s", in.r.Name(node), reason)
}

// MachineFailed says that a node stopped because of its machine, in a run that goes on.
func (in *Integrity) MachineFailed(node int, cause error) {
	in.note(result.MachineFailed, node, "%v", cause)
}

// Finish compares each stream with the status that its node gave at the end of the run.
func (in *Integrity) Finish(final runtime.Final) {
	r := in.r
	for node := range r.Honest {
		var end runtime.FinalNode
		if node < len(final.Nodes) {
			end = final.Nodes[node]
		}
		name, last := r.Name(node), in.streams[node].last
		if in.streams[node].stale {
			last = 0
		}
		switch ours := r.Nodes[node].Ledger.Digest; {
		case end.Status == nil && r.Running.Has(node):
			in.note(result.NoAnswer, node, "%s should be running, but did not answer at the end", name)
		case last < end.LastEvent || end.Status != nil && last != end.LastEvent:
			in.note(result.StreamGap, node, "the events of %s end at %d, but it has sent %d", name, last, end.LastEvent)
		case end.Status == nil || in.has(result.ConfirmationLost, node):
		case end.Status.LedgerDigest != ours:
			in.note(result.DigestMismatch, node, "%s gives its ledger digest as %s, but its events make it %s", name, end.Status.LedgerDigest, ours)
		case end.Status.Counts.ConfirmedBlocks < in.streams[node].confirmedBlocks && !in.streams[node].stale && !in.has(result.StreamGap, node):
			in.note(result.ConfirmationLost, node, "%s reported %d confirmations of blocks, but holds only %d", name, in.streams[node].confirmedBlocks, end.Status.Counts.ConfirmedBlocks)
		}
		if end.Status != nil && end.Status.Counts.InvalidBlocks > 0 && r.Honest == len(r.Network.Nodes) {
			in.note(result.InvalidBlock, node, "%s refused %d blocks as invalid, though all nodes are honest", name, end.Status.Counts.InvalidBlocks)
		}
	}
	for tx := range r.Transactions {
		if first := tx.Commitment; tx.Inputs == nil && tx.Fresh && first != nil {
			in.note(result.UnknownTransaction, first.Node, "%s confirmed transaction %s or a descendant, but no submission or block showed it", r.Name(first.Node), tx.ID)
		}
	}
	in.auditStatements()
	for node, seen := range r.Replayed() {
		if due := r.Nodes[node].Forgotten; seen.Count >= due.Count && seen != due {
			in.note(result.UnknownTransaction, node, "%s caught up on transactions that no submission or block showed", r.Name(node))
		}
	}
}

// Problems returns what has been noted so far, and what is wrong with the ledgers now.
func (in *Integrity) Problems() []result.Problem {
	now := Integrity{r: in.r, problems: append([]result.Problem{}, in.problems...)}
	for _, i := range in.r.Imbalances() {
		now.note(result.TokensNotConserved, i.Node, "%s confirmed %s", in.r.Name(i.Node), i.What)
	}
	return now.problems
}

func (in *Integrity) has(kind result.ProblemKind, node int) bool {
	name := in.r.Name(node)
	return slices.ContainsFunc(in.problems, func(p result.Problem) bool { return p.Kind == kind && p.Node == name })
}

func (in *Integrity) note(kind result.ProblemKind, node int, format string, args ...any) {
	if !in.has(kind, node) {
		in.problems = append(in.problems, result.Problem{Kind: kind, Node: in.r.Name(node), Message: fmt.Sprintf(format, args...)})
	}
}
