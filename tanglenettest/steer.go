package tanglenettest

import (
	"context"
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
	url, err := n.net.URL(node)
	if err != nil {
		n.t.Fatalf("tanglenettest: %v", err)
	}
	return url
}

// Partition cuts the links between the groups, in place of any earlier partition.
// The nodes that are not named form one more group.
func (n *Testnet) Partition(groups ...[]string) {
	n.t.Helper()
	n.must("partition", func(ctx context.Context) error { return n.net.Partition(ctx, groups...) })
}

// Heal returns the links to the scenario's baseline. An adversary's cuts and delays stay.
func (n *Testnet) Heal() {
	n.t.Helper()
	n.must("heal", n.net.Heal)
}

// Send hands a node a transfer from the testnet's funded wallet, and returns its
// ID once the node has stored it.
func (n *Testnet) Send(node string) (id string) {
	n.t.Helper()
	n.must("send", func(ctx context.Context) (err error) {
		id, err = n.net.Send(ctx, node)
		return err
	})
	return id
}

// DoubleSpend spends one output through each of two or more nodes, and returns
// the IDs in their order. A node refuses its spend if it has heard of another,
// which fails the test, so partition the nodes first.
func (n *Testnet) DoubleSpend(nodes ...string) (ids []string) {
	n.t.Helper()
	n.must("double spend", func(ctx context.Context) (err error) {
		ids, err = n.net.DoubleSpend(ctx, nodes...)
		return err
	})
	return ids
}
