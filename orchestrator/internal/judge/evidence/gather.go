package evidence

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// confirmation identifies the event in which a node confirmed one side of a violation.
type confirmation struct {
	transaction digest.ID
	node        string
	at          float64
}

type gatherer struct {
	*Evidence
	graph  *graph
	voters map[confirmation][]byte
	needed map[digest.ID]*tangle.Block
	// statements holds those on the violations' transactions.
	statements map[digest.ID][]signed
}

func claimed(r *result.Result) []result.Violation {
	return r.Safety.Violations[:min(len(r.Safety.Violations), MaxViolations)]
}

func newGatherer() *gatherer {
	return &gatherer{Evidence: &Evidence{Format: Format}, voters: map[confirmation][]byte{}, needed: map[digest.ID]*tangle.Block{}}
}

// gather makes the evidence from the event log.
func gather(dir string, r *result.Result) (*Evidence, error) {
	g := newGatherer()
	for _, v := range r.Safety.Violations {
		for _, side := range v.Sides {
			g.voters[confirmation{side.Confirmed, side.Node, side.At}] = nil
		}
	}
	if err := g.readLog(dir, r); err != nil {
		return nil, err
	}
	for _, v := range claimed(r) {
		// Such evidence still shows the violation, and Verify says what it lacks.
		violation, err := g.explained(v, r)
		if err != nil && !errors.Is(err, errFewAccused) {
			return nil, err
		}
		g.Violations = append(g.Violations, violation)
	}
	return g.finish(), nil
}

// use gives the gatherer the run's network and blocks.
func (g *gatherer) use(def network.Definition, blocks []*tangle.Block, r *result.Result) {
	g.Version, g.Network, g.graph = versionFor(def), def, newGraph(blocks)
	g.statements = statementsOn(blocks, transactionsIn(r.Safety.Violations))
}

func transactionsIn(violations []result.Violation) (ids []digest.ID) {
	for _, v := range violations {
		for _, side := range v.Sides {
			ids = append(ids, side.Spend, side.Confirmed)
		}
	}
	return ids
}

// explained returns a violation with its sides and, under the certified rule, its accused.
func (g *gatherer) explained(v result.Violation, r *result.Result) (Violation, error) {
	violation, err := g.violation(v)
	if err == nil && g.Version == LocksVersion {
		err = g.accuse(&violation, r.Safety.Violations)
	}
	return violation, err
}

func (g *gatherer) violation(v result.Violation) (Violation, error) {
	violation := Violation{Output: v.Output}
	for _, claim := range v.Sides {
		side, err := g.side(claim)
		if err != nil {
			return violation, err
		}
		violation.Sides = append(violation.Sides, side)
	}
	return violation, nil
}

func (g *gatherer) finish() *Evidence {
	g.Blocks = slices.SortedFunc(maps.Values(g.needed), func(a, b *tangle.Block) int {
		return cmp.Or(cmp.Compare(a.IssuedAt, b.IssuedAt), digest.Compare(a.ID(), b.ID()))
	})
	return g.Evidence
}

func (g *gatherer) readLog(dir string, r *result.Result) error {
	var blocks []*tangle.Block
	for line, err := range report.ReadEvents(dir) {
		switch e := line.Event; {
		case err != nil:
			return err
		case line.Header != nil:
			g.Network = line.Header.Network
		case e == nil:
		case e.Kind == event.BlockIssued && e.Block != nil:
			blocks = append(blocks, e.Block)
		case e.Kind == event.TransactionConfirmed:
			key := confirmation{e.ID, line.Node, result.Seconds(e.Time.Sub(r.Origin))}
			if _, wanted := g.voters[key]; wanted {
				g.voters[key] = e.Voters
			}
		}
	}
	g.use(g.Network, blocks, r)
	return nil
}

func (g *gatherer) side(claim result.Side) (Side, error) {
	side := Side{Spend: claim.Spend, Confirmed: claim.Confirmed, Node: claim.Node, At: claim.At}
	voters, carrier := g.voters[confirmation{claim.Confirmed, claim.Node, claim.At}], g.graph.carriers[claim.Spend]
	if len(voters)*8 < len(g.Network.Nodes) || carrier == nil {
		return side, fmt.Errorf("the run's record does not show that %s confirmed %s at %v s", claim.Node, claim.Confirmed.Short(), claim.At)
	}
	g.needed[carrier.ID()] = carrier
	g.keepPath(g.graph.future(claim.Spend), claim.Confirmed)
	if g.Version == LocksVersion {
		return g.lockedSide(side, voters)
	}

	paths := g.graph.future(claim.Confirmed)
	first := g.graph.firstVotes(paths)
	for i := range event.Voting(voters) {
		if i >= len(g.Network.Nodes) {
			return side, fmt.Errorf("the run's record names a voter for %s that the network does not have", claim.Confirmed.Short())
		}
		node := g.Network.Nodes[i]
		if first[i] == nil {
			return side, fmt.Errorf("the run's record holds no block in which %s votes for %s", node.Name, claim.Confirmed.Short())
		}
		side.Votes = append(side.Votes, Vote{node.Name, node.Weight, first[i].ID()})
		g.keepPath(paths, first[i].ID())
	}
	return side, nil
}

func (g *gatherer) keepPath(paths map[digest.ID]*edge, from digest.ID) {
	for e := paths[from]; e != nil; e = paths[e.to] {
		for _, b := range e.blocks {
			if b != nil {
				g.needed[b.ID()] = b
			}
		}
	}
}
