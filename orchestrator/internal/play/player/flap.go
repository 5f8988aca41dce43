package player

import (
	"context"
	"fmt"
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

// flappingLinks is what the flapper needs of the network.
type flappingLinks interface {
	nextFlap() (elapsed time.Duration, pending bool)
	flap(ctx context.Context, elapsed time.Duration) error
}

// flapper keeps links flapping, in the grace time too.
type flapper struct {
	clock *runClock
	links flappingLinks
}

func (f flapper) due() clock.Time {
	if elapsed, pending := f.links.nextFlap(); pending {
		return f.clock.origin.Add(elapsed)
	}
	return clock.Never
}

func (f flapper) act(ctx context.Context) error {
	f.clock.woke(f.due())
	if err := f.links.flap(ctx, f.clock.now().Sub(f.clock.origin)); err != nil {
		return fmt.Errorf("flap a link: %w", err)
	}
	return nil
}
