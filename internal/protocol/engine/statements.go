package engine

import (
	"github.com/tanglenet/tanglenet/internal/protocol/certify"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
)

// states reports whether the node makes statements, as voters do under the certified rule.
func (e *Engine) states() bool { return e.state.Certify != nil && e.votes() }

func (e *Engine) beginRound(epoch uint64, value digest.ID) {
	if e.state.Certify != nil {
		e.state.Certify.Begin(e.now, certify.Epoch{Number: epoch, Value: value, Began: e.boundary(epoch), Length: e.config.Protocol.Epoch})
		e.noteStatements()
	}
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
