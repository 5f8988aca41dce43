package runtime

import (
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

// DelaySampleInterval is roughly the time between two samples of one link.
const DelaySampleInterval = time.Second

// DelaySample is the measured one-way delay of one write on a gossip connection.
type DelaySample struct {
	link.Link
	Sent clock.Time
	Took time.Duration
}

// DelayObserver is an Observer that wants to know how long links really take.
type DelayObserver interface {
	DelaySampled(DelaySample)
}
