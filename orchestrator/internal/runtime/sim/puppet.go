package sim

import "github.com/tanglenet/tanglenet/internal/protocol/engine"

// Order implements runtime.Puppeteer.
func (s *simulation) Order(node int, order engine.Order) {
	n := s.nodes[node]
	if n.state != running {
		return
	}
	s.guard(func() {
		// The attacker signs only well-formed blocks, so a refusal is the node's fault.
		if err := n.enter().Step(engine.Input{Kind: engine.ApplyOrder, Now: s.now, Order: &order}).Err; err != nil {
			panic(err)
		}
		n.leave()
	})
}
