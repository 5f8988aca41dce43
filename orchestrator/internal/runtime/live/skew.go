package live

import (
	"context"
	"fmt"
	"time"

	"github.com/tanglenet/tanglenet/node/client"
)

// SetSkew implements runtime.Runtime. It writes the node's skew file, which the
// node reads at every start.
func (r *Runtime) SetSkew(ctx context.Context, node int, skew time.Duration) error {
	if err := r.infra.WriteSkewFile(ctx, node, formatSkew(skew, r.ahead(node))); err != nil {
		return err
	}
	n := r.nodes[node]
	n.skewUnread = true
	return r.tellSkew(ctx, n)
}

// tellSkew has a running node read its skew file again. A paused one is told when it resumes.
func (r *Runtime) tellSkew(ctx context.Context, n *node) error {
	if s, _ := n.snapshot(); !n.skewUnread || !s.running() {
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
				return nil // Advance will report the crash
			}
			return fmt.Errorf("%s does not answer: %w", n.name, err)
		}
	}
}
