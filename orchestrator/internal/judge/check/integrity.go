package check

import (
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/collect"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// Integrity stands between the event streams and the collector, and notes what
// fails a run whatever it expects. It keeps one problem of each kind per node.
type Integrity struct {
	c        *collect.Collector
	streams  []stream
	problems []result.Problem
}

type stream struct {
	last uint64
	// lastBlock is the highest sequence number that the node has signed.
	lastBlock uint64
	// confirmedBlocks counts those that the present store has reported.
	confirmedBlocks uint64
	// restarts counts the wipes whose new stream has not begun.
	restarts int
	// stale says that no event has come from the store as it is now.
	stale bool
	// approval holds the weights that the node last gave its open conflicts.
	approval map[digest.ID]uint64
}

// NewIntegrity watches the streams that feed a collector.
func NewIntegrity(c *collect.Collector) *Integrity {
	return &Integrity{c: c, streams: make([]stream, len(c.Network.Nodes))}
}

// Event checks an event and hands it to the collector. It reports whether the
// event is the first from a wiped store.
func (in *Integrity) Event(node int, e *event.Event) (restarted bool) {
	s := &in.streams[node]
	if e.Seq == 1 {
		s.stale = false
	}
	if e.Seq != s.last+1 {
		if restarted = e.Seq == 1 && s.restarts > 0; restarted {
			s.restarts--
			s.lastBlock, s.confirmedBlocks = 0, 0
			in.c.Restarted(node)
		} else {
			in.note(result.StreamGap, node, "%s sent event %d after event %d", in.c.Name(node), e.Seq, s.last)
		}
	}
	s.last = e.Seq
	switch e.Kind {
	case event.BlockConfirmed:
		s.confirmedBlocks++
	case event.Started:
		// By the end the node may have confirmed again what it lost, so this cannot wait.
		if c := in.c; node < c.Honest && e.ID != c.Nodes[node].Ledger.Digest && !s.stale && !in.has(result.StreamGap, node) {
			in.note(result.ConfirmationLost, node, "%s restarted at %.2f s with a ledger other than the %d transactions that it had reported as confirmed",
				c.Name(node), c.Seconds(e.Time), c.Nodes[node].Ledger.Count)
		}
	case event.BlockIssued:
		if e.Block == nil {
			in.note(result.StreamGap, node, "%s reported an issued block without the block", in.c.Name(node))
			break
		}
		if e.Block.Seq <= s.lastBlock && s.lastBlock > 0 && node < in.c.Honest {
			in.note(result.Equivocation, node, "%s signed sequence number %d after %d", in.c.Name(node), e.Block.Seq, s.lastBlock)
		}
		s.lastBlock = max(s.lastBlock, e.Block.Seq)
	case event.Equivocation:
		if issuer, ok := in.c.Network.Index(e.Issuer); ok && issuer < in.c.Honest && node < in.c.Honest {
			in.note(result.Equivocation, issuer, "%s saw two blocks of %s under one sequence number", in.c.Name(node), e.Issuer)
		}
	}
	if node < in.c.Honest {
		in.auditVotes(node, e)
	}
	in.c.Event(node, e)
	return restarted
}

// Wiped says that a node's store was emptied, so its stream will start again.
func (in *Integrity) Wiped(node int) {
	in.streams[node].restarts++
	in.streams[node].stale = true
	in.c.Wiped(node)
}

// Current reports whether every running node has spoken since its last wipe.
func (in *Integrity) Current() bool {
	for node := range in.c.Running.All {
		if in.streams[node].stale {
			return false
		}
	}
	return true
}

// Crashed says that a node stopped by itself.
func (in *Integrity) Crashed(node int, reason string) {
	in.note(result.Crash, node, "%s crashed: %s", in.c.Name(node), reason)
}

// Finish holds the streams against the nodes' last words.
func (in *Integrity) Finish(final runtime.Final) {
	c := in.c
	for node := range c.Honest {
		var word runtime.FinalNode
		if node < len(final.Nodes) {
			word = final.Nodes[node]
		}
		name, last := c.Name(node), in.streams[node].last
		if in.streams[node].stale {
			last = 0
		}
		switch ours := c.Nodes[node].Ledger.Digest; {
		case word.Status == nil && c.Running.Has(node):
			in.note(result.NoAnswer, node, "%s should be running, but did not answer at the end", name)
		case last < word.LastEvent || word.Status != nil && last != word.LastEvent:
			in.note(result.StreamGap, node, "the events of %s end at %d, but it has sent %d", name, last, word.LastEvent)
		case word.Status == nil || in.has(result.ConfirmationLost, node):
		case word.Status.LedgerDigest != ours:
			in.note(result.DigestMismatch, node, "%s gives its ledger digest as %s, but its events make it %s", name, word.Status.LedgerDigest, ours)
		case word.Status.Counts.ConfirmedBlocks < in.streams[node].confirmedBlocks && !in.streams[node].stale && !in.has(result.StreamGap, node):
			in.note(result.ConfirmationLost, node, "%s reported %d confirmations of blocks, but holds only %d", name, in.streams[node].confirmedBlocks, word.Status.Counts.ConfirmedBlocks)
		}
		if word.Status != nil && word.Status.Counts.InvalidBlocks > 0 && c.Honest == len(c.Network.Nodes) {
			in.note(result.InvalidBlock, node, "%s refused %d blocks as invalid, though all nodes are honest", name, word.Status.Counts.InvalidBlocks)
		}
	}
	for tx := range c.Transactions {
		if first := tx.Commitment; tx.Inputs == nil && tx.Fresh && first != nil {
			in.note(result.UnknownTransaction, first.Node, "%s confirmed transaction %s or a descendant, but no submission or block showed it", c.Name(first.Node), tx.ID)
		}
	}
	for node, seen := range replayed(c) {
		if due := c.Nodes[node].Forgotten; seen.Count >= due.Count && seen != due {
			in.note(result.UnknownTransaction, node, "%s caught up on transactions that no submission or block showed", c.Name(node))
		}
	}
}

// Problems returns what has been noted so far, and what is wrong with the ledgers now.
func (in *Integrity) Problems() []result.Problem {
	now := Integrity{c: in.c, problems: append([]result.Problem{}, in.problems...)}
	for _, i := range in.c.Imbalances() {
		now.note(result.TokensNotConserved, i.Node, "%s confirmed %s", in.c.Name(i.Node), i.What)
	}
	return now.problems
}

func (in *Integrity) has(kind result.ProblemKind, node int) bool {
	name := in.c.Name(node)
	return slices.ContainsFunc(in.problems, func(p result.Problem) bool { return p.Kind == kind && p.Node == name })
}

func (in *Integrity) note(kind result.ProblemKind, node int, format string, args ...any) {
	if !in.has(kind, node) {
		in.problems = append(in.problems, result.Problem{Kind: kind, Node: in.c.Name(node), Message: fmt.Sprintf(format, args...)})
	}
}
