package evidence

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// errFewAccused says that the blocks prove a violation, but not yet who caused it.
var errFewAccused = errors.New("the run's record lacks statements of the nodes that broke the rules")

// leastFaulty is the weight that any two quorums share, which is at least 2θ - 1.
func leastFaulty(p confirm.Params) uint64 {
	return 2*confirm.Certified{}.Required(p, 0) - p.TotalWeight
}

// lockedSide backs a side with the locks on which its node confirmed.
func (g *gatherer) lockedSide(side Side, voters []byte) (Side, error) {
	nodes := slices.Collect(event.Voting(voters))
	locks := locksByRound(g.statements[side.Confirmed])
	round, found := lockRound(locks, nodes)
	if !found {
		return side, fmt.Errorf("the run's record holds no round with all the locks on which %s confirmed %s", side.Node, side.Confirmed.Short())
	}
	side.Round = &round
	for _, i := range nodes {
		if i >= len(g.Network.Nodes) {
			return side, fmt.Errorf("the run's record names a voter for %s that the network does not have", side.Confirmed.Short())
		}
		b := locks[round][i].block
		side.Votes, g.needed[b.ID()] = append(side.Votes, Vote{g.Network.Nodes[i].Name, g.Network.Nodes[i].Weight, b.ID()}), b
	}
	return side, nil
}

// accuse names every node whose statements on the violation's spends break a rule.
//
// Let x be locked in round r and y in no earlier one, and take y's first certificate from
// round r on. If it is of round r, its backers include some who backed x. If it is later,
// they include some who locked x, and a back that counts in it cites no round after r.
func (g *gatherer) accuse(v *Violation, all []result.Violation) error {
	worst, doubted := map[int]Accusation{}, map[digest.ID]*result.Violation{}
	for _, x := range v.Sides {
		for _, y := range v.Sides {
			if x.Spend == y.Spend {
				continue
			}
			unlessDead := g.graph.mayDieAlone(x.Spend, y.Spend)
			if unlessDead {
				doubted[x.Spend] = g.killer(x.Spend, *v, all)
			}
			g.accusePairs(worst, x.Spend, y.Spend, unlessDead, unlessDead && doubted[x.Spend] != nil)
		}
	}
	for _, node := range slices.Sorted(maps.Keys(worst)) {
		v.Accused = append(v.Accused, worst[node])
		for _, st := range worst[node].Statements {
			g.needed[st.Block] = g.graph.blocks[st.Block]
		}
	}
	params := confirm.Params{Threshold: g.Network.Threshold}
	for _, node := range g.Network.Nodes {
		params.TotalWeight += node.Weight
	}
	if v.AccusedWeight() >= leastFaulty(params) {
		return nil
	}
	for _, side := range v.Sides {
		if other := doubted[side.Spend]; other != nil {
			return g.excuse(v, side.Spend, *other)
		}
	}
	return errFewAccused
}

// accusePairs notes the nodes that broke a rule with a statement on x and a back of y. It
// prefers an accusation that nothing could excuse.
func (g *gatherer) accusePairs(worst map[int]Accusation, x, y digest.ID, unlessDead, excused bool) {
	own := map[int][]signed{}
	for _, s := range g.statements[x] {
		own[s.block.Issuer] = append(own[s.block.Issuer], s)
	}
	for _, second := range g.statements[y] {
		i := second.block.Issuer
		if i >= len(g.Network.Nodes) {
			continue
		}
		for _, first := range own[i] {
			if earlier, accused := worst[i]; accused && !earlier.UnlessDead {
				break
			}
			if rule := broken(first.Statement, second.Statement); rule == BackedBoth || rule == BrokeLock && !excused {
				node := g.Network.Nodes[i]
				worst[i] = Accusation{node.Name, node.Weight, rule, [2]Statement{first.written(), second.written()}, rule == BrokeLock && unlessDead}
			}
		}
	}
}

// killer returns another violation through which x may have died at an honest node, or nil.
func (g *gatherer) killer(x digest.ID, v Violation, all []result.Violation) *result.Violation {
	for _, other := range all {
		for _, side := range other.Sides {
			if _, ancestor := g.graph.future(side.Spend)[x]; ancestor && other.Output != v.Output {
				return &other
			}
		}
	}
	return nil
}

// excuse adds the other violation, and the ledger path from it down to x.
func (g *gatherer) excuse(v *Violation, x digest.ID, other result.Violation) error {
	excuse, err := g.violation(other)
	for _, side := range other.Sides {
		g.keepPath(g.graph.future(side.Spend), x)
	}
	v.Excuse = &excuse
	return err
}
