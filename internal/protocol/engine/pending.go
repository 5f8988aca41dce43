package engine

import (
	"iter"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/solidify"
	"github.com/tanglenet/tanglenet/internal/protocol/voting"
)

// Waiting yields the blocks that are not solid yet, each with what it is missing.
func (e *Engine) Waiting() iter.Seq2[solidify.Arrival, []voting.Missing] { return e.buffer.All() }

// Queued reports whether a block waits for its issuer's turn.
func (e *Engine) Queued(id digest.ID) bool { return e.scheduler.Queued(id) != nil }

// Connected reports whether the engine takes a neighbour to be connected.
func (e *Engine) Connected(peer int) bool { return e.connected(peer) }
