package runtime

import "github.com/tanglenet/tanglenet/internal/protocol/engine"

// Puppeteer is a Runtime that can run an adversary's nodes.
type Puppeteer interface {
	// Order hands an order to a puppet, by its host number, without waiting. Orders to one puppet keep
	// their order, and those to a puppet that is not running are lost.
	Order(node int, order engine.Order)
}
