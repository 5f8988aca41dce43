package schedule

// flow compares what joins an issuer's queue with what leaves it, to tell a backlog
// from a flood. A network at its capacity has no spare turns, so the backlog that
// an outage leaves would never drain by itself.
type flow struct {
	// arrived counts the unrequested blocks since the last check, and served the turns.
	arrived, served int
	// peer sent the latest block.
	peer       int
	overflowed bool
}

// isBacklog counts a turn, and reports whether the queue holds a backlog. It checks
// once for every half a queue length of turns. A queue that has overflowed is a
// backlog if at most a quarter more blocks arrived in that time than were served.
func (s *Scheduler) isBacklog(q *queue) bool {
	f := &q.flow
	if f.served++; s.queues[q.issuer] != q || f.served < s.limit(q)/2 {
		return false
	}
	steady := f.arrived <= f.served+f.served/4
	f.arrived, f.served = 0, 0
	return steady && f.overflowed
}
