// Command plugin is an adversary that pays a merchant, waits until the merchant
// has confirmed the payment, and then tries to take it back.
package main

import (
	"errors"
	"time"

	"github.com/tanglenet/tanglenet/chaos/adversary"
)

// The merchant is the first honest node.
const merchant, payDay = 0, time.Second

type chargeback struct {
	self int
	paid bool
}

func (c *chargeback) Start(s adversary.Setup) ([]adversary.Kind, error) {
	if s.Honest < 2 {
		return nil, errors.New("it needs a merchant and a witness; raise nodes.count")
	}
	c.self = s.Honest
	return []adversary.Kind{adversary.Confirmed}, nil
}

func (c *chargeback) Step(now time.Duration, events []adversary.Event) (m adversary.Move, _ error) {
	switch {
	case now < payDay:
		m.Wake = payDay
	case !c.paid:
		c.paid = true
		m = c.spend("payment", "pays the merchant")
	}
	for _, e := range events {
		if e.Node == merchant && e.Transaction == "payment" {
			m = c.spend("refund", "spends the same output again, and moves its vote")
		}
	}
	return m, nil
}

// spend sends every honest node a block that carries a spend of output 0.
func (c *chargeback) spend(name, note string) adversary.Move {
	return adversary.Move{
		Notes:  []string{note},
		Blocks: []adversary.Block{{Issuer: c.self, Spend: adversary.Spend{Name: name}}},
	}
}

func main() { adversary.Serve(&chargeback{}) }
