package sim

import "github.com/tanglenet/tanglenet/internal/protocol/clock"

type taskKind uint8

// The kinds of task, with the fields that each uses.
const (
	tickEngine taskKind = iota // node
	wakePort                   // port
	pumpSocket                 // socket
	arrive                     // socket, payload
	land                       // socket, flight
	call                       // do, and port if it crosses a link; it has no owner, and so rules out windows
)

// task is something that happens at one instant.
type task struct {
	kind    taskKind
	node    *node
	port    *port
	socket  *socket
	flight  *flight
	payload payload
	do      func()
}

// owner returns the node at which the task happens.
func (t *task) owner() *node {
	switch t.kind {
	case tickEngine:
		return t.node
	case wakePort:
		return t.port.node
	default:
		return t.socket.port.node
	}
}

// ticket orders tasks by time, and those of one instant by when they were scheduled.
type ticket struct {
	at     clock.Time
	number uint64
}

func (t ticket) before(u ticket) bool { return t.at < u.at || t.at == u.at && t.number < u.number }

// queue orders tasks. It allocates only to grow: it is a 4-ary heap of small
// entries that point to tasks, so the tasks themselves never move.
type queue struct {
	heap    []entry
	tasks   []task
	free    []int32
	tickets uint64
}

type entry struct {
	ticket
	task int32
}

func (q *queue) ticket(at clock.Time) ticket {
	q.tickets++
	return ticket{at, q.tickets}
}

func (q *queue) schedule(at clock.Time, t task) { q.push(q.ticket(at), t) }

func (q *queue) push(ticket ticket, t task) {
	e := entry{ticket, int32(len(q.tasks))}
	if last := len(q.free) - 1; last >= 0 {
		e.task, q.free = q.free[last], q.free[:last]
		q.tasks[e.task] = t
	} else {
		q.tasks = append(q.tasks, t)
	}
	q.heap = append(q.heap, e)
	q.raise(len(q.heap) - 1)
}

// retime moves each task to the time that the function returns, which must not be later.
func (q *queue) retime(earlier func(clock.Time, *task) clock.Time) {
	for i := range q.heap {
		e := &q.heap[i]
		if at := earlier(e.at, &q.tasks[e.task]); at < e.at {
			e.at = at
			q.raise(i)
		}
	}
}

// raise moves an entry towards the root, to its place.
func (q *queue) raise(i int) {
	h, e := q.heap, q.heap[i]
	for ; i > 0 && e.before(h[(i-1)/4].ticket); i = (i - 1) / 4 {
		h[i] = h[(i-1)/4]
	}
	h[i] = e
}

// next returns the time of the first task.
func (q *queue) next() clock.Time {
	if len(q.heap) == 0 {
		return clock.Never
	}
	return q.heap[0].at
}

func (q *queue) first() ticket { return q.heap[0].ticket }

func (q *queue) pop() (clock.Time, task) {
	h := q.heap
	first, last, size := h[0], h[len(h)-1], len(h)-1
	i := 0
	for child := 1; child < size; child = 4*i + 1 {
		for sibling, end := child+1, min(child+4, size); sibling < end; sibling++ {
			if h[sibling].before(h[child].ticket) {
				child = sibling
			}
		}
		if !h[child].before(last.ticket) {
			break
		}
		h[i], i = h[child], child
	}
	h[i], q.heap = last, h[:size]
	t := q.tasks[first.task]
	q.tasks[first.task], q.free = task{}, append(q.free, first.task)
	return first.at, t
}

// alarm is a timer that is set far more often than it rings. Only an earlier
// time makes a new task, so its owner must expect to be woken with nothing due.
type alarm struct{ at clock.Time }

// set reports whether a task is needed for the time.
func (a *alarm) set(at clock.Time) bool {
	if at == clock.Never || a.at != 0 && a.at <= at {
		return false
	}
	a.at = at
	return true
}

// ring reports whether a task for now still counts, and unsets the alarm if so.
func (a *alarm) ring(now clock.Time) bool {
	if a.at != now {
		return false
	}
	a.at = 0
	return true
}
