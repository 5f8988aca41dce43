package evidence

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// locks reports whether a block has the lock on which the side was confirmed.
func (s Side) locks(b *tangle.Block) bool {
	return slices.Contains(b.Statements, tangle.Statement{Kind: tangle.Lock, Round: *s.Round, Transaction: s.Confirmed})
}

// proveAccused checks each accusation, and that they add up to what a violation takes.
func (v Violation) proveAccused(g *graph, net *network.Network) error {
	for i, a := range v.Accused {
		if slices.ContainsFunc(v.Accused[:i], func(other Accusation) bool { return other.Node == a.Node }) {
			return fmt.Errorf("%q is accused twice", a.Node)
		}
		if err := a.prove(g, net, v); err != nil {
			return fmt.Errorf("the accusation of %q: %w", a.Node, err)
		}
	}
	if least := leastFaulty(confirm.ParamsOf(net)); v.AccusedWeight() < least && v.Excuse == nil {
		return fmt.Errorf("the accused nodes weigh %d, and a violation takes %d", v.AccusedWeight(), least)
	}
	return nil
}

func (a Accusation) prove(g *graph, net *network.Network, v Violation) error {
	node, known := net.Index(a.Node)
	if !known || a.Weight != net.Weights[node] {
		return errors.New("the network has no such node of that weight")
	}
	var pair [2]tangle.Statement
	for i, claim := range a.Statements {
		b, at := g.blocks[claim.Block], -1
		if b != nil && b.Issuer == node {
			at = slices.IndexFunc(b.Statements, func(st tangle.Statement) bool { return signed{st, b}.written() == claim })
		}
		if at < 0 {
			return fmt.Errorf("block %s shows no such statement of it", claim.Block.Short())
		}
		pair[i] = b.Statements[at]
	}
	x, y := pair[0].Transaction, pair[1].Transaction
	if x == y || !g.spends(x, v.Output) || !g.spends(y, v.Output) {
		return errors.New("its statements are not on two spends of the output")
	}
	if rule := broken(pair[0], pair[1]); rule == "" || rule != a.Rule {
		return errors.New("its statements do not break that rule")
	}
	if a.UnlessDead != (a.Rule == BrokeLock && g.mayDieAlone(x, y)) {
		return errors.New("it misstates whether a dead transaction could excuse them")
	}
	return nil
}

// proveExcuse checks that the other violation could have killed one spend and not another.
func (v Violation) proveExcuse(g *graph) error {
	kills := func(x digest.ID) bool {
		return slices.ContainsFunc(v.Excuse.Sides, func(side Side) bool {
			_, ancestor := g.future(side.Spend)[x]
			return ancestor
		})
	}
	for _, x := range v.Sides {
		alone := func(y Side) bool { return g.mayDieAlone(x.Spend, y.Spend) }
		if v.Excuse.Output != v.Output && slices.ContainsFunc(v.Sides, alone) && kills(x.Spend) {
			return nil
		}
	}
	return errors.New("the violation that it gives as an excuse could have released no lock")
}
