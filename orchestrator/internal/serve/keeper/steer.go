package keeper

import (
	"context"
	"net/http"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// stepTimeout is how long a step may take: restarting many containers is slow.
const stepTimeout = 5 * time.Minute

// Step has the testnet play a manual step now, and returns once it has taken effect.
func (c *Client) Step(ctx context.Context, step scenario.Step) (result.Step, error) {
	return ask[result.Step](ctx, c, http.MethodPost, "/v1/steps", step, stepTimeout)
}

// Recording returns the steps played so far as a scenario.
func (c *Client) Recording(ctx context.Context) (testnet.Recording, error) {
	return ask[testnet.Recording](ctx, c, http.MethodGet, "/v1/recording", nil, answerTimeout)
}

// Send has the testnet sign a transfer and submit it to a node.
func (c *Client) Send(ctx context.Context, t testnet.Transfer) (testnet.Sent, error) {
	return ask[testnet.Sent](ctx, c, http.MethodPost, "/v1/transfers", t, 2*answerTimeout)
}
