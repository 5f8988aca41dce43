package evidence

import (
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

const (
	// MaxRecent is the usual limit of a Recent.
	MaxRecent = 1 << 16
	// keptConflicts is how many of the latest conflicts keep their old votes.
	keptConflicts = 32
)

// Recent gives evidence without an event log, for a run that is still going or keeps
// none. It holds the newest blocks and, of the older ones, the votes in conflicts.
type Recent struct {
	Network network.Definition
	// Limit bounds the blocks that it holds.
	Limit int

	blocks []*tangle.Block
	// written is the evidence that Write last stored.
	written *Evidence
}

// Add takes in the blocks that were issued since the last call, and the result so far.
func (w *Recent) Add(blocks []*tangle.Block, r *result.Result) {
	if w.blocks = append(w.blocks, blocks...); len(w.blocks) <= w.Limit {
		return
	}
	votes, old := w.votes(r), len(w.blocks)-w.Limit/2
	kept := slices.DeleteFunc(slices.Clone(w.blocks[:old]), func(b *tangle.Block) bool { return votes[b.ID()] == nil })
	w.blocks = append(kept, w.blocks[old:]...)
}

// votes returns the blocks that a violation needs, or may come to need.
func (w *Recent) votes(r *result.Result) map[digest.ID]*tangle.Block {
	if len(r.Conflicts) == 0 {
		return nil
	} else if versionFor(w.Network) == LocksVersion {
		return w.statements(r)
	}
	g := gatherer{graph: newGraph(w.blocks), needed: map[digest.ID]*tangle.Block{}}
	keep := func(transaction digest.ID, open bool) {
		if len(g.needed) > w.Limit/4 {
			return
		}
		paths := g.graph.future(transaction)
		for _, vote := range g.graph.firstVotes(paths) {
			g.keepPath(paths, vote.ID())
		}
		// A later vote will reach the transaction through the newest one.
		for _, b := range slices.Backward(w.blocks) {
			if open && paths[b.ID()] != nil {
				g.keepPath(paths, b.ID())
				break
			}
		}
	}
	for _, v := range claimed(r) {
		for _, side := range v.Sides {
			keep(side.Confirmed, false)
			g.keepPath(g.graph.future(side.Spend), side.Confirmed)
			if carrier := g.graph.carriers[side.Spend]; carrier != nil {
				g.needed[carrier.ID()] = carrier
			}
		}
	}
	for _, c := range slices.Backward(r.Conflicts[max(len(r.Conflicts)-keptConflicts, 0):]) {
		broken := slices.ContainsFunc(r.Safety.Violations, func(v result.Violation) bool { return v.Output == c.Output })
		for _, spend := range c.Spends {
			keep(spend, c.Winner == nil && !broken)
		}
	}
	return g.needed
}

// statements is votes under the certified rule.
func (w *Recent) statements(r *result.Result) map[digest.ID]*tangle.Block {
	wanted := transactionsIn(claimed(r))
	for _, c := range slices.Backward(r.Conflicts[max(len(r.Conflicts)-keptConflicts, 0):]) {
		wanted = append(wanted, c.Spends...)
	}
	needed, on := map[digest.ID]*tangle.Block{}, statementsOn(w.blocks, wanted)
	for _, b := range w.blocks {
		if tx := b.Transaction; tx != nil {
			if _, carriesOne := on[tx.ID()]; carriesOne && len(needed) < w.Limit/8 {
				needed[b.ID()] = b
			}
		}
	}
	for _, id := range wanted {
		for _, s := range on[id][:min(len(on[id]), max(w.Limit/4-len(needed), 0))] {
			needed[s.block.ID()] = s.block
		}
	}
	return needed
}

// Write stores the evidence for a result's violations in the run's folder, unless it is
// there already. If some have none, it stores that of the others, and returns an error.
func (w *Recent) Write(dir string, r *result.Result) (err error) {
	if w.written != nil && slices.EqualFunc(w.written.Violations, claimed(r), Violation.backs) {
		return nil
	}
	g := newGatherer()
	g.use(w.Network, w.blocks, r)
	for _, v := range r.Safety.Violations {
		for _, side := range v.Sides {
			g.voters[confirmation{side.Confirmed, side.Node, side.At}] = w.voters(side)
		}
	}
	for _, v := range claimed(r) {
		if violation, failure := g.explained(v, r); failure != nil {
			err = failure
		} else {
			g.Violations = append(g.Violations, violation)
		}
	}
	if len(g.Violations) == 0 {
		return err
	}
	e := g.finish()
	if err := e.write(dir); err != nil {
		return err
	}
	w.written = e
	return err
}

// voters encodes a side's supporters as its event did.
func (w *Recent) voters(side result.Side) []byte {
	voters := make([]byte, (len(w.Network.Nodes)+7)/8)
	for i, node := range w.Network.Nodes {
		if slices.Contains(side.Supporters, node.Name) {
			voters[i/8] |= 1 << (i % 8)
		}
	}
	return voters
}
