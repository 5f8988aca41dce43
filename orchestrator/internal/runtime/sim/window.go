package sim

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/memory"
)

// minWindowedNodes is the size from which a network's engines no longer fit in the
// processor's caches, so that windows make a run faster.
const minWindowedNodes = 200

// windows runs the simulation in time windows, as conservative parallel simulators
// do. Each node in turn does all its tasks of a window while its state is in the cache.
// A window is no longer than the shortest link delay, so nothing sent in it arrives in
// it, and every node sees the same inputs as in strict time order.
type windows struct {
	// length is 0 where all tasks run in order of time instead.
	length clock.Time
	wanted bool
	// due holds each node's tasks, and busy the nodes that have any.
	due  [][]dueTask
	busy []int
}

type dueTask struct {
	ticket ticket
	task   task
}

// resizeWindows sets the length to the shortest link delay. Call it when links change.
func (s *simulation) resizeWindows() {
	w := &s.windows
	if !w.wanted || len(s.plan.Links) == 0 {
		return
	}
	w.length = clock.Never
	for _, n := range s.nodes {
		for i := range n.ports {
			c := &n.ports[i].condition
			w.length = min(w.length, clock.Time(max(c.Delay-c.Jitter, minDelay)))
		}
	}
}

// runWindow runs the next window that has tasks, or its part up to until. After an error
// the simulation cannot go on.
func (s *simulation) runWindow(until clock.Time) error {
	w, q := &s.windows, &s.queue
	end := min((q.next()/w.length+1)*w.length-1, until)
	for w.busy = w.busy[:0]; q.next() <= end; {
		e := dueTask{ticket: q.first()}
		_, e.task = q.pop()
		node := e.task.owner().index
		if len(w.due[node]) == 0 {
			w.busy = append(w.busy, node)
		}
		w.due[node] = append(w.due[node], e)
	}
	slices.Sort(w.busy)
	for _, node := range w.busy {
		if err := memory.Check(); err != nil {
			return err
		}
		// Any new task that is due within the window was scheduled by this node for itself.
		for rest := w.due[node]; len(rest) > 0 || q.next() <= end; {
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
		w.due[node] = w.due[node][:0]
	}
	s.now = end
	return nil
}
