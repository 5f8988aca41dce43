package engine

import (
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/certify"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// maxLag is how far a node's statements may fall behind before it refuses transactions.
const maxLag = time.Second

// states reports whether the node makes statements, as voters do under the certified rule.
func (e *Engine) states() bool { return e.state.Certify != nil && e.votes() }

// beginRound begins an epoch's round. The beacon's value shows that the epoch has begun, so
// a node whose clock disagrees takes part too, and times the round from now.
func (e *Engine) beginRound(epoch uint64, value digest.ID) {
	if e.state.Certify == nil || epoch > tangle.MaxRound {
		return
	}
	began := e.now
	if epoch == e.epochAt(e.now) {
		began = e.boundary(epoch)
	}
	e.state.Certify.Begin(e.now, certify.Epoch{Number: epoch, Value: value, Began: began, Length: e.config.Protocol.Epoch})
	e.noteStatements()
}

// statementsLag reports whether the node's write access is too small for its statements.
// Each transaction needs two from most nodes, so many nodes at the network's capacity
// could otherwise take in more than they can ever confirm.
func (e *Engine) statementsLag() bool {
	return e.states() && e.state.Certify.Behind(e.now, e.now.Add(-maxLag))
}

// statementsDue reports whether what the node has to state should not wait for its next vote.
func (e *Engine) statementsDue() bool {
	c := e.state.Certify
	return c.Full() || c.Urgent() || c.Pending() && e.config.Protocol.Issuance == Eager
}

// noteStatements plans a block for the statements that may be due. A full block need not
// wait for more, and a wait would limit the node's rate of transactions.
func (e *Engine) noteStatements() {
	if !e.states() || !e.syncer.synced || !e.statementsDue() {
		return
	}
	due := e.issuer.last.Add(EagerGap)
	if e.state.Certify.Full() {
		due = e.issuer.last
	}
	e.issuer.eagerDue = min(e.issuer.eagerDue, max(e.now, due))
}

func (e *Engine) hasStatementsDue() bool {
	if !e.states() {
		return false
	}
	e.state.Certify.Sift(e.now)
	return e.statementsDue()
}
