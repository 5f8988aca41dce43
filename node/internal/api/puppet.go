package api

import (
	"context"
	"encoding/json"

	"github.com/tanglenet/tanglenet/internal/protocol/codec"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/node/client"
)

// Limits of an order. Fewer than maxOrderList real blocks fit in a body, and no node
// has so many neighbours.
const (
	maxOrderBody = 8 << 20
	maxOrderList = 1 << 16
	// maxOrderItems bounds the items of all lists together.
	maxOrderItems = 1 << 20
)

// order passes an adversary's order to the engine. Only a puppet has this route.
func (s *server) order(ctx context.Context, body []byte) (any, error) {
	if err := checkOrderSize(body); err != nil {
		return nil, err
	}
	var order engine.Order
	refusal := json.Unmarshal(body, &order)
	if refusal == nil {
		results, err := s.Node.Step(ctx, engine.Input{Kind: engine.ApplyOrder, Order: &order})
		if err != nil {
			return nil, err
		}
		refusal = results[0].Err
	}
	if refusal != nil {
		return nil, refuse(client.BadRequest, "see docs/openapi.yaml for an order's form", "%.200v", refusal)
	}
	return struct{}{}, nil
}

func checkOrderSize(body []byte) error {
	items := 0
	for item := range codec.JSONItems(body) {
		if !item.InList {
			continue
		}
		if items++; item.Number > maxOrderList || items > maxOrderItems {
			return refuse(client.TooLarge, "split it", "the order has more than %d items in one list, or more than %d in all", maxOrderList, maxOrderItems)
		}
	}
	return nil
}
