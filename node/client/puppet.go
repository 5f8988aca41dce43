package client

import (
	"context"
	"encoding/json"
	"net/http"

	"github.com/tanglenet/tanglenet/internal/protocol/engine"
)

// Order has a puppet carry out an order. Other nodes refuse with NoRoute.
func (c *Client) Order(ctx context.Context, order engine.Order) error {
	body, err := json.Marshal(order)
	if err == nil {
		_, err = call[struct{}](ctx, c, http.MethodPost, "/v1/orders", body)
	}
	return err
}
