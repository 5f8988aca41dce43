package why

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
)

// An answer about a whole run covers its first maxViolations violations, or its first
// maxUnconfirmed transactions. Any other can be asked about by name.
const maxViolations, maxUnconfirmed = 100, 4

// Question says what to explain. The zero value asks about each violation or, if there
// is none, about what broke liveness.
type Question struct {
	// Transaction is a spend's name, an ID or the start of one.
	Transaction string
	// Node, unless it is empty, is the host whose view is wanted.
	Node string
}

// NeedsTrace reports whether there is anything to explain. If not, Explain takes a nil trace.
func (q Question) NeedsTrace(r *result.Result) bool {
	return q.Transaction != "" || len(r.Safety.Violations) > 0 || r.Liveness.Broken()
}

// explainer holds a run, and the look-ups that all its explanations share.
type explainer struct {
	*trace.Trace
	result     *result.Result
	slack      float64
	partitions []partition
	incoming   map[string][]*trace.Link
	// forwards is false for a host of the adversary that never passed a block on.
	forwards map[string]bool
	traffic  traffic
	// stated is filled at its first use.
	stated map[*trace.Transaction][]stated
}

func newExplainer(t *trace.Trace, r *result.Result) *explainer {
	x := &explainer{
		Trace: t, result: r, slack: realSlack, partitions: partitions(t.Steps),
		incoming: map[string][]*trace.Link{}, forwards: map[string]bool{},
	}
	if r.Runtime == "sim" {
		x.slack = simulatedSlack
	}
	for _, l := range t.Links {
		x.incoming[l.To] = append(x.incoming[l.To], l)
	}
	for _, h := range t.Hosts {
		x.forwards[h.Name] = h.Honest || !h.Traced || slices.ContainsFunc(t.Blocks, func(b *trace.Block) bool {
			a := b.Arrival(h.Name, trace.Never)
			return a != nil && a.Relayed
		})
	}
	return x
}

func (x *explainer) share(weight uint64) float64 { return float64(weight) / float64(x.TotalWeight) }

// Explain answers a question about a run, from a trace of all its hosts. An error means
// that the question names something that the run does not have.
func Explain(t *trace.Trace, r *result.Result, q Question) (*Explanation, error) {
	e := &Explanation{Violations: []Violation{}, Confirmations: []Confirmation{}, Unconfirmed: []Unconfirmed{}}
	if !q.NeedsTrace(r) {
		return e, nil
	}
	x := newExplainer(t, r)
	e.Warnings = slices.Clone(t.Warnings)
	if slices.ContainsFunc(t.Hosts, func(h trace.Host) bool { return !h.Covers(t.Until) }) {
		e.Warnings = append(e.Warnings, "a node that is left out may have had any block, and may have cast votes that no other node got")
	}
	e.Partial = slices.ContainsFunc(t.Hosts, func(h trace.Host) bool { return h.Began != nil || !h.Covers(t.Until) })
	if r.Overloaded {
		e.Warnings = append(e.Warnings, "the run's machine was overloaded, which may have delayed any block")
	}
	if q.Node != "" && t.Host(q.Node) == nil {
		return nil, fmt.Errorf("the run has no node %.70q", q.Node)
	} else if q.Node != "" && !t.Host(q.Node).Traced {
		return nil, fmt.Errorf("%s has no recording; name another node, or leave out --node", q.Node)
	}
	switch {
	case q.Transaction != "":
		id, name, err := x.find(q.Transaction)
		if err != nil {
			return nil, err
		}
		if tx := t.Transaction(id); tx != nil {
			x.explainTransaction(e, tx, q.Node)
		} else if err := x.explainUnissued(e, id, name); err != nil {
			return nil, err
		}
	case len(r.Safety.Violations) > 0:
		violations := r.Safety.Violations[:min(len(r.Safety.Violations), maxViolations)]
		e.Omitted = len(r.Safety.Violations) - len(violations)
		for _, v := range violations {
			x.explainViolation(e, v, q.Node)
		}
	default:
		x.explainLiveness(e, q.Node)
	}
	for _, u := range e.Unconfirmed {
		x.withhold(t.Transaction(u.Spend), u.Missing)
		for _, round := range u.Rounds {
			x.withhold(t.Transaction(u.Spend), round.Missing)
		}
	}
	return e, nil
}

// explainTransaction adds a node's confirmation of a transaction, or why there is none.
// Without a node, it adds the first honest confirmation, and why others lack theirs.
func (x *explainer) explainTransaction(e *Explanation, tx *trace.Transaction, node string) {
	first := slices.IndexFunc(tx.Confirmations, func(c trace.Confirmation) bool {
		return c.Host == node || node == "" && x.Host(c.Host).Honest
	})
	if first >= 0 {
		e.Confirmations = append(e.Confirmations, x.confirmation(tx, tx, tx.Confirmations[first]))
	}
	x.noteUnseen(e, tx, node)
	var lacking []string
	if node == "" {
		if lacking = x.lacking(tx, true); lacking == nil && first < 0 {
			lacking = x.lacking(tx, false)
		}
	} else if x.lacks(tx, node) {
		lacking = []string{node}
	}
	if lacking != nil {
		e.Unconfirmed = append(e.Unconfirmed, x.unconfirmed(tx, lacking))
	}
}

// explainViolation adds the confirmations that made a violation or, given a node, that
// node's view of each spend.
func (x *explainer) explainViolation(e *Explanation, v result.Violation, node string) {
	var sides []Confirmation
	for _, side := range v.Sides {
		spend, tx := x.Transaction(side.Spend), x.Transaction(side.Confirmed)
		if spend != nil && node != "" {
			x.explainTransaction(e, spend, node)
			continue
		}
		place := -1
		if spend != nil && tx != nil {
			place = slices.IndexFunc(tx.Confirmations, func(c trace.Confirmation) bool { return c.Host == side.Node })
		}
		if place < 0 {
			e.Warnings = append(e.Warnings, fmt.Sprintf("the recording covers %.2f to %.2f s, and lacks the confirmation of %s by %s at %.2f s",
				x.From, x.Until, result.Label(side.Name, side.Spend), side.Node, side.At))
			continue
		}
		sides = append(sides, x.confirmation(spend, tx, tx.Confirmations[place]))
	}
	if len(sides) == 0 {
		return
	}
	slices.SortStableFunc(sides, func(a, b Confirmation) int { return cmp.Compare(a.At, b.At) })
	out := Violation{Output: v.Output}
	out.Both, out.Mattered = violation(sides)
	for _, c := range sides {
		out.Confirmations, e.Confirmations = append(out.Confirmations, len(e.Confirmations)), append(e.Confirmations, c)
	}
	e.Violations = append(e.Violations, out)
}

func (x *explainer) explainLiveness(e *Explanation, node string) {
	for _, tx := range x.stuck() {
		switch {
		case node != "" && !x.lacks(tx, node):
		case len(e.Unconfirmed) == maxUnconfirmed:
			e.Omitted++
		case node != "":
			e.Unconfirmed = append(e.Unconfirmed, x.unconfirmed(tx, []string{node}))
		default:
			e.Unconfirmed = append(e.Unconfirmed, x.unconfirmed(tx, x.lacking(tx, true)))
		}
	}
}
