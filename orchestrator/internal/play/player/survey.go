package player

import (
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// recovery is how long TCP is given to clear what a cut, loss or a narrow link held up.
const recovery = 3 * time.Second

// linger is how long a condition still shapes traffic after it has ended, since
// nothing overtakes what is under way.
func linger(c link.Condition) time.Duration {
	if c.Cut || c.Loss > 0 || c.Bandwidth > 0 {
		return c.Delay + c.Jitter + recovery
	}
	return c.Delay + c.Jitter
}

// era is the time for which a link has had its condition.
type era struct {
	// lingers is that of the condition before, and pure when that is over.
	lingers time.Duration
	pure    clock.Time
}

// Crossed implements runtime.Surveyor. It keeps only the samples that met one
// condition all the way, in both directions.
func (p *player) Crossed(c runtime.Crossing) {
	l := p.links
	there, linked := l.place[c.Link]
	back := l.place[link.Link{From: c.To, To: c.From}]
	if linked && c.Sent >= max(p.origin, l.eras[there].pure, l.eras[back].pure) && !l.sent[there].Blocked() && !l.sent[back].Blocked() {
		p.delays.Add(l.sent[there].Condition, l.sent[back].Condition, c.Took)
	}
}
