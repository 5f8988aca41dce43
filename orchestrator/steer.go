package orchestrator

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/keeper"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// must fails the test unless f succeeds in time.
func (n *Testnet) must(what string, f func(context.Context) error) {
	n.t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), n.timeout)
	defer cancel()
	if err := f(ctx); err != nil {
		n.t.Fatalf("tanglenettest: %s: %v", what, err)
	}
}

// URL returns the base URL of a node's HTTP API.
func (n *Testnet) URL(node string) string {
	n.t.Helper()
	index, err := n.hand.Node(node)
	if err != nil {
		n.t.Fatalf("tanglenettest: %v", err)
	}
	return n.runtime.Address(index)
}

// Partition cuts the links between the groups, in place of any earlier partition.
// The nodes that are not named form one more group.
func (n *Testnet) Partition(groups ...[]string) {
	n.t.Helper()
	n.must("partition", func(ctx context.Context) error {
		if len(groups) == 0 {
			return errors.New("there is no group; name at least one")
		}
		_, err := n.hand.Play(ctx, scenario.Step{Partition: groups})
		return err
	})
}

// Heal returns the links to the scenario's baseline. An adversary's cuts and delays stay.
func (n *Testnet) Heal() {
	n.t.Helper()
	n.must("heal", func(ctx context.Context) error {
		_, err := n.hand.Play(ctx, scenario.Step{Heal: scenario.HealAll})
		return err
	})
}

// Send hands a node a transfer from the testnet's funded wallet, and returns its
// ID once the node has stored it.
func (n *Testnet) Send(node string) (id string) {
	n.t.Helper()
	n.must("send", func(ctx context.Context) error {
		sent, err := n.hand.Send(ctx, keeper.Transfer{Via: node, Amount: 1})
		if err != nil {
			return err
		}
		id = sent.ID.String()
		return taken(sent.Spend)
	})
	return id
}

// DoubleSpend spends one output through each of two or more nodes, and returns
// the IDs in their order. A node refuses its spend if it has heard of another,
// which fails the test, so partition the nodes first.
func (n *Testnet) DoubleSpend(nodes ...string) (ids []string) {
	n.t.Helper()
	n.must("double spend", func(ctx context.Context) error {
		if len(nodes) < 2 {
			return errors.New("it takes two or more nodes")
		}
		step, err := n.hand.Play(ctx, scenario.Step{DoubleSpend: nodes})
		if err != nil {
			return err
		} else if len(step.Spends) == 0 {
			return errors.New(strings.Join(step.Notes, "; "))
		}
		err = n.poll(ctx, func() error {
			for _, now := range n.control.Snapshot().Timeline {
				if len(now.Spends) > 0 && now.Spends[0].ID == step.Spends[0].ID {
					step = now
				}
			}
			if slices.ContainsFunc(step.Spends, func(s result.Spend) bool { return s.Outcome == "" }) {
				return errors.New("a node has not answered")
			}
			return nil
		})
		if err != nil {
			return err
		}
		for _, spend := range step.Spends {
			ids, err = append(ids, spend.ID.String()), errors.Join(err, taken(spend))
		}
		return err
	})
	return ids
}

func taken(s result.Spend) error {
	if s.Outcome != string(runtime.Accepted) {
		return fmt.Errorf("through %s: %s (%s)", s.Node, s.Outcome, s.Reason)
	}
	return nil
}
