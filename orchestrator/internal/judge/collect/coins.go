package collect

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// keptEpochs bounds the list of epochs. The counts cover all.
const keptEpochs = 1000

// coins follows SRRS's epochs.
type coins struct {
	epochs   []result.Epoch
	mismatch *result.Problem
}

func (c *Collector) tossed(node int, e *event.Event) {
	boundary := clock.Time(0).Add(time.Duration(e.Epoch) * c.epoch)
	// Epochs before the start do not count, because the beacon may not be up yet.
	if boundary < c.Origin {
		return
	}
	epochs := c.coins.epochs
	i, found := slices.BinarySearchFunc(epochs, e.Epoch, func(e result.Epoch, number uint64) int { return cmp.Compare(e.Number, number) })
	if !found {
		epochs = slices.Insert(epochs, i, result.Epoch{Number: e.Epoch, At: c.Seconds(boundary)})
	}
	epoch, own := &epochs[i], &c.stats[node].tosses
	c.coins.epochs = epochs[max(0, len(epochs)-keptEpochs):]
	if e.Fallback {
		epoch.Fallbacks++
		own.Fallbacks++
		return
	}
	epoch.Coins++
	own.Coins++
	// Earlier results share these pointers, so they are replaced and never written through.
	if delay := result.Seconds(e.Time.Sub(boundary)); epoch.Delay == nil || delay > *epoch.Delay {
		epoch.Delay = &delay
	}
	if epoch.X == nil {
		epoch.X = new(e.X)
	} else if *epoch.X != e.X && c.coins.mismatch == nil {
		message := fmt.Sprintf("%s had the coin %v in the epoch at %.2f s, and another node %v", c.Name(node), e.X, epoch.At, *epoch.X)
		c.coins.mismatch = &result.Problem{Kind: result.CoinMismatch, Node: c.Name(node), Message: message}
	}
}

// FillBeacon writes the epochs into a result that has its nodes and its Beacon.
func (c *Collector) FillBeacon(r *result.Result) {
	b := r.Beacon
	b.Epochs = append([]result.Epoch{}, c.coins.epochs...)
	for i := range c.stats {
		own := c.stats[i].tosses
		r.Nodes[i].Beacon = &own
		b.Coins, b.Fallbacks = b.Coins+own.Coins, b.Fallbacks+own.Fallbacks
	}
	if c.coins.mismatch != nil {
		r.Problems = append(r.Problems, *c.coins.mismatch)
	}
	if b.Coins == 0 && b.Fallbacks > 0 {
		r.Warnings = append(r.Warnings, "no node had a value of the beacon within half an epoch, so SRRS ran without a coin")
	}
}
