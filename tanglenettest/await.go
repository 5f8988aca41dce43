package tanglenettest

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/node/client"
)

const pollInterval = 50 * time.Millisecond

// Confirmed reports whether a node has confirmed a transaction by now.
func (n *Testnet) Confirmed(id, node string) (confirmed bool) {
	n.t.Helper()
	url := n.URL(node)
	n.must("ask "+node, func(ctx context.Context) error {
		tx, err := digest.Parse(id)
		if err == nil {
			confirmed, err = hasConfirmed(ctx, url, tx)
		}
		return err
	})
	return confirmed
}

// AwaitConfirmed waits until the given nodes have confirmed a transaction, or all
// running honest nodes if none is given.
func (n *Testnet) AwaitConfirmed(id string, nodes ...string) {
	n.t.Helper()
	n.await([]string{id}, nodes)
}

// AwaitWinner is AwaitConfirmed for any one of several spends, and returns its ID.
func (n *Testnet) AwaitWinner(spends []string, nodes ...string) string {
	n.t.Helper()
	return n.await(spends, nodes)
}

func (n *Testnet) await(ids, nodes []string) (winner string) {
	n.t.Helper()
	n.must("wait for a confirmation", func(ctx context.Context) (err error) {
		if len(ids) == 0 {
			return errors.New("there is no transaction; give at least one")
		}
		txs := make([]digest.ID, len(ids))
		for i, id := range ids {
			if txs[i], err = digest.Parse(id); err != nil {
				return err
			}
		}
		for _, node := range nodes {
			if _, err := n.net.URL(node); err != nil {
				return err
			}
		}
		return n.poll(ctx, func() (pending error) {
			for i, tx := range txs {
				err := n.allConfirmed(ctx, tx, nodes)
				if err == nil {
					winner = ids[i]
					return nil
				}
				pending = errors.Join(pending, err)
			}
			return pending
		})
	})
	return winner
}

// allConfirmed returns an error that names the nodes which have not confirmed tx.
func (n *Testnet) allConfirmed(ctx context.Context, tx digest.ID, nodes []string) error {
	if len(nodes) == 0 {
		nodes = n.net.Running()
	}
	if len(nodes) == 0 {
		return errors.New("no node is running")
	}
	var lacking []string
	for _, node := range nodes {
		// Keep waiting for a node that does not answer, since it may come back.
		if confirmed, err := hasConfirmed(ctx, n.URL(node), tx); err != nil {
			lacking = append(lacking, node+" (no answer)")
		} else if !confirmed {
			lacking = append(lacking, node)
		}
	}
	if lacking != nil {
		return fmt.Errorf("%s is not confirmed by %s", tx.Short(), strings.Join(lacking, ", "))
	}
	return nil
}

func hasConfirmed(ctx context.Context, url string, tx digest.ID) (bool, error) {
	view, err := client.New(url).Transaction(ctx, tx)
	if code, _ := client.Refusal(err); code == client.NotFound {
		return false, nil
	}
	return view.Confirmed, err
}

// poll waits until pending returns nil, or the testnet has failed.
func (n *Testnet) poll(ctx context.Context, pending func() error) error {
	var last error
	for {
		err := pending()
		if err == nil {
			return nil
		}
		// If the timeout cut this attempt short, the previous error is more useful.
		if last == nil || ctx.Err() == nil {
			last = err
		}
		if n.net.Err() != nil {
			// The cleanup reports the failure itself.
			return fmt.Errorf("the testnet has failed, and %w", last)
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("after %v, %w", n.timeout, last)
		case <-time.After(pollInterval):
		}
	}
}
