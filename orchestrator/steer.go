package orchestrator

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// URL returns the base URL of an honest node's HTTP API.
func (t *Testnet) URL(node string) (string, error) { return t.net.Address(node) }

// Running returns the names of the honest nodes that are running now.
func (t *Testnet) Running() (nodes []string) {
	for _, node := range t.net.Snapshot().Nodes {
		if node.State == result.NodeRunning {
			nodes = append(nodes, node.Name)
		}
	}
	return nodes
}

// Partition cuts the links between the groups, in place of any earlier partition.
// The nodes that are not named form one more group.
func (t *Testnet) Partition(ctx context.Context, groups ...[]string) error {
	if len(groups) == 0 {
		return errors.New("there is no group; name at least one")
	}
	_, err := t.net.Step(ctx, scenario.Step{Partition: groups})
	return err
}

// Heal returns the links to the scenario's baseline. An adversary's cuts and delays stay.
func (t *Testnet) Heal(ctx context.Context) error {
	_, err := t.net.Step(ctx, scenario.Step{Heal: scenario.HealAll})
	return err
}

// Send submits a transfer from the testnet's funded wallet to a node, and returns its
// ID once the node has stored it.
func (t *Testnet) Send(ctx context.Context, node string) (id string, err error) {
	sent, err := t.net.Send(ctx, testnet.Transfer{Via: node, Amount: 1})
	if err != nil {
		return "", err
	}
	return sent.ID.String(), checkAccepted(sent.Spend)
}

// DoubleSpend spends one output through each of two or more nodes, and returns the
// IDs in the nodes' order. A node refuses its spend if it has heard of another, which
// is an error, so partition the nodes first.
func (t *Testnet) DoubleSpend(ctx context.Context, nodes ...string) (ids []string, err error) {
	if len(nodes) == 0 { // one name may be a range, so the step checks the rest
		return nil, errors.New("it takes two or more nodes")
	}
	step, err := t.net.Step(ctx, scenario.Step{DoubleSpend: nodes})
	if err != nil {
		return nil, err
	} else if len(step.Spends) == 0 {
		return nil, errors.New(strings.Join(step.Notes, "; "))
	}
	// The nodes' answers arrive after the step, in later snapshots of the timeline.
	err = t.await(ctx, "a node has not answered", func() bool {
		for _, now := range t.net.Snapshot().Timeline {
			if len(now.Spends) > 0 && now.Spends[0].ID == step.Spends[0].ID {
				step = now
			}
		}
		return !slices.ContainsFunc(step.Spends, func(s result.Spend) bool { return s.Outcome == "" })
	})
	if err != nil {
		return nil, err
	}
	for _, spend := range step.Spends {
		ids, err = append(ids, spend.ID.String()), errors.Join(err, checkAccepted(spend))
	}
	return ids, err
}

func checkAccepted(s result.Spend) error {
	if s.Outcome != string(runtime.Accepted) {
		return fmt.Errorf("through %s: %s (%s)", s.Node, s.Outcome, s.Reason)
	}
	return nil
}
