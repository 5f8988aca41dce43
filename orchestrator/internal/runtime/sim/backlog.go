package sim

import (
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// backlog is the observer between calls of Advance. It keeps what happens, and passes
// it to the next real observer.
type backlog []func(runtime.Observer)

func (b *backlog) Event(node int, e *event.Event) {
	kept := *e
	*b = append(*b, func(o runtime.Observer) { o.Event(node, &kept) })
}

func (b *backlog) Submitted(s runtime.Submission) {
	*b = append(*b, func(o runtime.Observer) { o.Submitted(s) })
}

func (b *backlog) Crashed(node int, reason string) {
	*b = append(*b, func(o runtime.Observer) { o.Crashed(node, reason) })
}

func (b *backlog) ShouldYield() bool { return false }

func (b *backlog) deliver(o runtime.Observer) {
	for _, tell := range *b {
		tell(o)
	}
	*b = nil
}
