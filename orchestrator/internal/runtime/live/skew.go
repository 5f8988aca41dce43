package live

import (
	"context"
	"fmt"
	"time"

	"github.com/tanglenet/tanglenet/node/client"
)

// SetSkew implements runtime.Runtime. The offset is in the node's note, which each
// life reads at its start.
func (r *Runtime) SetSkew(ctx context.Context, node int, skew time.Duration) error {
	if err := r.infra.WriteSkewFile(ctx, node, formatSkew(skew, r.ahead(node))); err != nil {
		return err
	}
	n := r.nodes[node]
	n.skewUnread = true
	return r.tellSkew(ctx, n)
}

// tellSkew has a running node read its note again. A paused one is told when it resumes.
func (r *Runtime) tellSkew(ctx context.Context, n *node) error {
	if s, _ := n.look(); !n.skewUnread || !s.running() {
		return nil
	}
	n.skewUnread = false
	ctx, cancel := context.WithTimeout(ctx, r.patience)
	defer cancel()
	for {
		err := n.api.ReadSkew(ctx)
		code, refused := client.Refusal(err)
		switch {
		case err == nil:
			return nil
		case refused && code != client.Unavailable:
			return err
		case !sleep(ctx, retryInterval):
			if len(r.infra.Exits()) > 0 {
				return nil // a crash is the run's to judge
			}
			return fmt.Errorf("%s does not answer: %w", n.name, err)
		}
	}
}
