package daemon

import (
	"context"
	"log/slog"

	"github.com/tanglenet/tanglenet/internal/coin"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/node/config"
)

// newBeacon returns nil without SRRS.
func newBeacon(c config.Config) (*coin.Client, error) {
	if !c.Protocol.SRRS {
		return nil, nil
	}
	return coin.New(c.Beacon, c.Protocol.Epoch, slog.Default())
}

// followBeacon gives the engine each epoch's value until ctx ends.
func (n *Node) followBeacon(ctx context.Context) {
	if n.beacon == nil {
		return
	}
	n.beacon.Run(ctx, func(epoch uint64, value digest.ID) {
		// This fails only when the node is stopping, and then the coin does not matter.
		_, _ = n.Step(ctx, engine.Input{Kind: engine.ReceiveCoin, Coin: &engine.Coin{Epoch: epoch, Value: value}})
	})
}

func (n *Node) beaconStats() *coin.Stats {
	if n.beacon == nil {
		return nil
	}
	return new(n.beacon.Stats())
}

func beaconCounters(s *coin.Stats) []reading {
	if s == nil {
		return nil
	}
	return []reading{
		{"beacon_values", "Epochs whose value came from the beacon in time.", float64(s.Accepted)},
		{"beacon_forged", "Answers that the beacon did not sign.", float64(s.Forged)},
		{"beacon_replayed", "Answers that the beacon signed for another round.", float64(s.Replayed)},
		{"beacon_failed_requests", "Requests that were refused, or got no drand answer for the chain.", float64(s.Failed)},
	}
}
