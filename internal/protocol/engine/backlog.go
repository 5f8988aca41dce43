package engine

// flow compares what joins an issuer's queue with what leaves it. At the cap no
// turn is spare, so the backlog of an outage would never drain by itself.
type flow struct {
	// arrived counts the blocks that came unasked since the last look, and served the turns.
	arrived, served int
	// peer sent the latest block.
	peer       int
	overflowed bool
}

// stands notes a turn, and reports whether the queue is a backlog and no flood: over
// half its length in turns, at most a quarter more blocks came than were served.
func (s *scheduler) stands(q *queue) bool {
	f := &q.flow
	if f.served++; s.queues[q.issuer] != q || f.served < s.limit(q)/2 {
		return false
	}
	steady := f.arrived <= f.served+f.served/4
	f.arrived, f.served = 0, 0
	return steady && f.overflowed
}

// forgive books a backlog at once, and catches up on what was shed of it.
func (e *Engine) forgive(q *queue) {
	for _, a := range q.blocks {
		if e.fresh(a.block) {
			e.solidify(*a)
		}
	}
	e.wantSync(q.flow.peer, 0)
}
