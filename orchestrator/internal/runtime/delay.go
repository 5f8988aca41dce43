package runtime

import (
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

// CrossingInterval is about the time between two crossings of one link.
const CrossingInterval = time.Second

// Crossing is one write on a gossip connection, timed until the other node has it.
type Crossing struct {
	link.Link
	Sent clock.Time
	Took time.Duration
}

// Surveyor is an Observer that wants to know how long links really take.
type Surveyor interface {
	Crossed(Crossing)
}
