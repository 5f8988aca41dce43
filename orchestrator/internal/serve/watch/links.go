package watch

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// Fault is one direction of a link that is cut, or worse than its baseline.
type Fault struct {
	link.Link
	Cut bool `json:"cut,omitempty"`
	// Slow says how it is worse.
	Slow string `json:"slow,omitempty"`
}

func faults(baseline, links []link.Change) (list []Fault) {
	for i, now := range links {
		if now.Blocked() {
			list = append(list, Fault{Link: now.Link, Cut: true})
		} else if how := worse(baseline[i].Condition, now.Condition); how != "" {
			list = append(list, Fault{Link: now.Link, Slow: how})
		}
	}
	return list
}

func worse(base, now link.Condition) string {
	var how []string
	if now.Delay > base.Delay {
		how = append(how, fmt.Sprint("delay ", now.Delay))
	}
	if now.Jitter > base.Jitter {
		how = append(how, fmt.Sprint("jitter ", now.Jitter))
	}
	if now.Loss > base.Loss {
		how = append(how, fmt.Sprint("loss ", scenario.Loss(now.Loss)))
	}
	if now.Bandwidth > 0 && (base.Bandwidth == 0 || now.Bandwidth < base.Bandwidth) {
		how = append(how, fmt.Sprint("bandwidth ", scenario.Bandwidth(now.Bandwidth)))
	}
	return strings.Join(how, ", ")
}

// maxObserved is how many sides have their Approval Weight and tips followed.
const maxObserved = 4

// observed returns the largest sides. The first node of each represents it.
func (w *Watcher) observed() [][]int {
	if len(w.sides) <= maxObserved {
		return w.sides
	}
	return slices.SortedStableFunc(slices.Values(w.sides), func(a, b []int) int { return cmp.Compare(len(b), len(a)) })[:maxObserved]
}
