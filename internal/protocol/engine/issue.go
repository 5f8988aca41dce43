package engine

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/solidify"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/protocol/voting"
)

// The reasons for which a node refuses a valid transaction.
var (
	ErrNotSynced    = errors.New("the node is catching up; try again shortly")
	ErrBusy         = errors.New("the network is at its capacity and this node has used its share; try again shortly")
	ErrConflicting  = errors.New("the transaction conflicts with the node's preferred reality; spend other outputs")
	ErrUnknownInput = errors.New("the node does not know an input's transaction; submit that first, or wait for it to arrive")
)

const (
	// EagerGap is the least time between a node's block and its next eager vote.
	EagerGap = 50 * time.Millisecond
	// overdue is how long a transaction may wait for random tip selection to vote for
	// it. After that the node references it directly, because a flood can grow the tip
	// pool until a random draw almost never picks it.
	overdue = 10 * time.Second
	// maxBacklog is how far back a node makes up for the votes that it missed in a stall.
	maxBacklog = 100 * time.Millisecond
	// A node is stalled once it has issued stallBlocks, over a horizon or more, without
	// one of its blocks confirming. It then casts a timed vote only stallGap after its last
	// block. More would tell the others nothing, and none of them could leave memory.
	stallBlocks = 4096
	stallGap    = time.Second
	// maxInterval keeps the time between the votes of a very light node from overflowing.
	maxInterval = 365 * 24 * time.Hour
)

// issuer times a node's votes.
type issuer struct {
	due, eagerDue clock.Time
	last          clock.Time
	// changes is the state's Changes as of the last block.
	changes uint64
	// seq is the number of the last block issued since the node started.
	seq uint64
}

func (e *Engine) votes() bool { return !e.config.Puppet && e.network.Weights[e.self] > 0 }

func (e *Engine) startIssuer() {
	if e.votes() && e.config.Protocol.Rate > 0 {
		e.issuer.due = e.nextVote(e.now)
	}
	e.noteNews()
}

func (e *Engine) nextVote(after clock.Time) clock.Time {
	interval := func(seconds float64) time.Duration {
		return max(1, time.Duration(min(seconds, maxInterval.Seconds())*float64(time.Second)))
	}
	p := e.config.Protocol
	if p.Issuance == Periodic {
		voters := 0
		for _, weight := range e.network.Weights {
			voters += int(min(weight, 1))
		}
		beat := clock.Time(interval(float64(voters) / p.Rate))
		return after + beat - e.wall(after)%beat
	}
	share := float64(e.network.Weights[e.self]) / float64(e.network.TotalWeight)
	return after.Add(interval(e.rand.ExpFloat64() / (p.Rate * share)))
}

// noteNews plans an eager vote if there may be something new to vote on.
func (e *Engine) noteNews() {
	if e.state.Changes != e.issuer.changes && e.config.Protocol.Issuance == Eager && e.syncer.synced && e.votes() {
		e.issuer.eagerDue = min(e.issuer.eagerDue, max(e.now, e.issuer.last.Add(EagerGap)))
	}
	e.noteStatements()
}

func (e *Engine) tickIssuer() {
	for e.now >= e.issuer.due {
		// Counting from the planned time keeps the rate true when ticks come late.
		e.issuer.due = e.nextVote(max(e.issuer.due, e.now.Add(-maxBacklog)))
		if e.stalled() && e.now < e.issuer.last.Add(stallGap) {
			e.counts.SkippedVotes++
		} else {
			e.vote()
		}
	}
	switch {
	case e.now < e.issuer.eagerDue:
	case e.hasStatementsDue() || e.config.Protocol.Issuance == Eager && e.state.HasVoteToCast(e.self):
		// If the scheduler refuses the vote, it is tried again after the gap.
		e.issuer.eagerDue = e.now.Add(EagerGap)
		e.vote()
	default:
		// What changed, such as the arrival of a losing rival, needs no new vote.
		e.issuer.changes, e.issuer.eagerDue = e.state.Changes, clock.Never
	}
}

func (e *Engine) stalled() bool {
	blocks, since := e.state.Horizon.Unconfirmed()
	return blocks >= stallBlocks && e.now.Sub(since) >= e.config.Protocol.Horizon
}

func (e *Engine) vote() {
	if e.scheduler.Allow(e.now) {
		e.issue(nil, nil)
	} else {
		e.counts.SkippedVotes++
	}
}

// issue signs and books a block within the preferred reality.
func (e *Engine) issue(tx *ledger.Transaction, inputs []digest.ID) digest.ID {
	p := e.config.Protocol
	content := tangle.Content{Issuer: e.self, Seq: e.nextSeq(), IssuedAt: e.wall(e.now), Transaction: tx}
	due := e.now.Add(-overdue)
	if p.Issuance == Eager {
		due = clock.Never
	}
	var unstated bool
	content.BlockRefs, content.TransactionRefs, unstated = e.state.SelectTips(voting.Selection{
		Node: e.self, Parents: p.Parents, Inputs: inputs, Due: due, Rand: e.rand,
	})
	if e.states() {
		content.Statements = e.state.Certify.State(e.now)
	}
	b := tangle.Sign(e.network.ID, e.config.Key, content)
	tangle.Trust(e.network, b)
	e.issuer.seq = b.Seq
	e.state.Horizon.Issued(e.now, b)
	e.announce(b)
	e.attach(solidify.Arrival{Block: b, Peer: NoPeer})
	e.issuer.last, e.issuer.eagerDue = e.now, clock.Never
	if !unstated {
		e.issuer.changes = e.state.Changes
	}
	e.noteNews()
	e.attachReady()
	return b.ID()
}

func (e *Engine) announce(b *tangle.Block) {
	e.counts.IssuedBlocks++
	e.emit(event.Event{Kind: event.BlockIssued, ID: b.ID(), Block: b})
}

// nextSeq continues from the journal. After a start, it also goes no lower than the
// clock in microseconds, because a node that was wiped may have issued blocks that
// its peers hold and it has not fetched again.
func (e *Engine) nextSeq() uint64 {
	next := e.inventory.Highest(e.self) + 1
	if e.counts.IssuedBlocks > 0 && next <= e.issuer.seq+1 {
		return next
	}
	floor := uint64(max(e.wall(e.now), 0))/1000 + seqJitter(e.now)
	if floor < next && next > 1 {
		return next + seqJump(floor)
	}
	return max(next, floor)
}

// seqJump is how many numbers a node skips when its clock is behind the numbers that
// it knows. After a wipe, peers may hold blocks with the next numbers, or with those
// after an earlier jump, so the distance varies with the time.
func seqJump(micros uint64) uint64 { return 1<<24 + micros%(1<<32) }

// seqJitter hashes the steady clock to an offset below 2^16. Without it, a node whose
// wall clock was set back to the moment of an earlier start would reuse its numbers.
func seqJitter(now clock.Time) uint64 { return uint64(now) * 0x9e3779b97f4a7c15 >> 48 }

// submit issues a block for a verified transaction, and returns the block's ID.
func (e *Engine) submit(tx *ledger.Transaction) (digest.ID, error) {
	if source, booked := e.state.Ledger.Booked(tx); booked {
		return e.carrierOf(source), nil
	}
	if !e.syncer.synced {
		return digest.ID{}, ErrNotSynced
	}
	l := e.state.Ledger
	var in ledger.Inputs
	switch err := l.Resolve(tx, &in); {
	case errors.Is(err, ledger.ErrNotConflictFree):
		return digest.ID{}, ErrConflicting
	case err != nil:
		return digest.ID{}, err
	case len(in.Missing) > 0:
		return digest.ID{}, fmt.Errorf("%s: %w", in.Missing[0], ErrUnknownInput)
	case !l.Liked(in.Branch) || slices.ContainsFunc(in.Rivals, func(rival *ledger.Entry) bool { return l.Liked(rival.Branch) }):
		// Issuing it would be a vote against the node's own opinion.
		return digest.ID{}, ErrConflicting
	case e.statementsLag() || !e.scheduler.Allow(e.now):
		return digest.ID{}, ErrBusy
	}
	var inputs []digest.ID
	for _, source := range in.Sources {
		if block := e.carrierOf(source); block != (digest.ID{}) {
			inputs = append(inputs, block)
		}
	}
	return e.issue(tx, inputs), nil
}
