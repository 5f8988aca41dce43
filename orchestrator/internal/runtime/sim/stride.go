package sim

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

// strideFrom is the size from which a network's engines outgrow the processor's
// caches, so that strides pay.
const strideFrom = 200

// strides lets each node in turn do all its tasks of a stretch of time, while
// its state is in the cache. No node can tell: a stride is no longer than the
// quickest link takes, so nothing sent in it arrives in it.
type strides struct {
	// length is 0 where all tasks run in order of time instead.
	length clock.Time
	wanted bool
	// due holds each node's tasks, and busy the nodes that have any.
	due  [][]errand
	busy []int
}

type errand struct {
	ticket ticket
	task   task
}

// measureStrides follows a change of links.
func (s *simulation) measureStrides() {
	st := &s.strides
	if !st.wanted || len(s.plan.Links) == 0 {
		return
	}
	st.length = clock.Never
	for _, n := range s.nodes {
		for i := range n.ports {
			c := &n.ports[i].condition
			st.length = min(st.length, clock.Time(max(c.Delay-c.Jitter, minDelay)))
		}
	}
}

// stride runs the next stride that has tasks, or its part up to until.
func (s *simulation) stride(until clock.Time) {
	st, q := &s.strides, &s.queue
	end := min((q.next()/st.length+1)*st.length-1, until)
	for st.busy = st.busy[:0]; q.next() <= end; {
		e := errand{ticket: q.first()}
		_, e.task = q.pop()
		node := e.task.owner().index
		if len(st.due[node]) == 0 {
			st.busy = append(st.busy, node)
		}
		st.due[node] = append(st.due[node], e)
	}
	slices.Sort(st.busy)
	for _, node := range st.busy {
		// What the queue gains within the stride is this node's own doing.
		for rest := st.due[node]; len(rest) > 0 || q.next() <= end; {
			s.guard(func() {
				if len(rest) == 0 || q.next() <= end && q.first().before(rest[0].ticket) {
					s.perform(q.pop())
					return
				}
				e := &rest[0]
				rest = rest[1:]
				s.perform(e.ticket.at, e.task)
			})
		}
		st.due[node] = st.due[node][:0]
	}
	s.now = end
}
