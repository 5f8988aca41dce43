package client

import (
	"context"
	"net/http"
)

// ReadSkew has a node read its clock.skew_file again. A node without that
// setting refuses with NoRoute.
func (c *Client) ReadSkew(ctx context.Context) error {
	_, err := call[struct{}](ctx, c, http.MethodPost, "/v1/clock", nil)
	return err
}
