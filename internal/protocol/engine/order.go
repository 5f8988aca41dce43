package engine

import (
	"errors"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// Order is what a puppet is told to do: first the Conduct, unless it is nil, and
// then the Injections.
type Order struct {
	Conduct    *Conduct    `json:"conduct,omitempty"`
	Injections []Injection `json:"injections,omitempty"`
}

// Injection is a block, and the neighbours to send it to.
type Injection struct {
	Block *tangle.Block `json:"block"`
	Peers []int         `json:"peers"`
}

// Obey has a puppet carry out an order, up to the first block that fails.
func (e *Engine) Obey(now clock.Time, o Order) error {
	if o.Conduct != nil {
		e.SetConduct(*o.Conduct)
	}
	for _, in := range o.Injections {
		if in.Block == nil {
			return errors.New("an injection has no block")
		}
		if err := e.Inject(now, in.Block, in.Peers); err != nil {
			return err
		}
	}
	return nil
}
