package live

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"

	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/node/client"
)

const (
	// maxOrders bounds one puppet's queue, and maxInjections the blocks in one order.
	maxOrders     = 4096
	maxInjections = 256
)

// Order implements runtime.Puppeteer.
func (r *Runtime) Order(node int, order engine.Order) {
	n := r.nodes[node]
	if n.orders == nil {
		n.orders = make(chan engine.Order, maxOrders)
		r.workers.Go(func() { r.command(n) })
	}
	for more := true; more; more = len(order.Injections) > 0 {
		part := order
		part.Injections = order.Injections[:min(len(order.Injections), maxInjections)]
		order = engine.Order{Injections: order.Injections[len(part.Injections):]}
		select {
		case n.orders <- part:
		default:
			r.lostOrders++
		}
	}
}

// command sends a puppet its orders, and joins those that have queued up.
func (r *Runtime) command(n *node) {
	for {
		var order engine.Order
		select {
		case <-r.ctx.Done():
			return
		case order = <-n.orders:
		}
		for len(n.orders) > 0 && len(order.Injections) < maxInjections {
			next := <-n.orders
			order.Policy = cmp.Or(next.Policy, order.Policy)
			order.Injections = append(order.Injections, next.Injections...)
		}
		if err := r.tell(n, order); err != nil {
			r.post(update{err: fmt.Errorf("the adversary's node %s did not take an order: %w", n.name, err)})
			return
		}
	}
}

// tell sends one order. Losing it is an error unless the puppet is down or paused.
// Otherwise an attack that never ran would look like one that the protocol withstood.
func (r *Runtime) tell(n *node, order engine.Order) error {
	body, err := json.Marshal(order)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(r.ctx, r.patience)
	defer cancel()
	for {
		state, changed := n.snapshot()
		if !state.running() {
			return nil
		}
		attempt, stop := context.WithCancel(ctx)
		unwatch := context.AfterFunc(changed, stop)
		err := n.api.Order(attempt, body) // orders are idempotent, so a retry is safe
		unwatch()
		stop()
		if code, refused := client.Refusal(err); err == nil || refused && code != client.Unavailable || !sleep(ctx, retryInterval) {
			return err
		}
	}
}

func (r *Runtime) orderOverload() []string {
	if r.lostOrders == 0 {
		return nil
	}
	return []string{fmt.Sprintf("the adversary's nodes could not keep up, and lost %d of its orders", r.lostOrders)}
}
