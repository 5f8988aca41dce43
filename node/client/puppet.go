package client

import (
	"context"
	"encoding/json"
	"net/http"
)

// Order has a puppet, an adversary's node, carry out an order. The order is the
// JSON body of POST /v1/orders. Other nodes refuse with NoRoute.
func (c *Client) Order(ctx context.Context, order json.RawMessage) error {
	_, err := call[struct{}](ctx, c, http.MethodPost, "/v1/orders", order)
	return err
}
