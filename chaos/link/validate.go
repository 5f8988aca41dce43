package link

import (
	"fmt"
	"time"
)

// The limits that every shaper can honour.
const (
	// MaxDelay fits the 32 bits of 64 ns ticks in which netem takes a delay.
	MaxDelay = 4 * time.Minute
	// MaxJitter is below the 2^31 ns at which netem silently caps jitter.
	MaxJitter = 2 * time.Second
	// MinBandwidth is in bits per second.
	MinBandwidth = 1000
)

// String gives the link as from->to.
func (l Link) String() string { return fmt.Sprintf("%d->%d", l.From, l.To) }

// String names the link and its condition.
func (c Change) String() string { return fmt.Sprintf("%s %+v", c.Link, c.Condition) }

// Validate reports why no shaper could impose c.
func (c Condition) Validate() error {
	switch {
	case c.Delay < 0 || c.Delay > MaxDelay:
		return fmt.Errorf("delay is %s; use 0s to %s", c.Delay, MaxDelay)
	case c.Jitter < 0 || c.Jitter > MaxJitter:
		return fmt.Errorf("jitter is %s; use 0s to %s", c.Jitter, MaxJitter)
	case !(c.Loss >= 0 && c.Loss <= 1): // also refuses NaN
		return fmt.Errorf("loss is %g; use a probability from 0 to 1", c.Loss)
	case c.Bandwidth != 0 && c.Bandwidth < MinBandwidth:
		return fmt.Errorf("bandwidth is %d bit/s; use at least %d, or 0 for no limit", c.Bandwidth, MinBandwidth)
	}
	return nil
}

// Validate reports the first change that does not fit a testnet of that many hosts.
func Validate(changes []Change, hosts int) error {
	for _, c := range changes {
		if c.From < 0 || c.From >= hosts || c.To < 0 || c.To >= hosts {
			return fmt.Errorf("link %s: no such host; use 0 to %d", c.Link, hosts-1)
		}
		if c.From == c.To {
			return fmt.Errorf("link %s: a link needs two different hosts", c.Link)
		}
		if err := c.Validate(); err != nil {
			return fmt.Errorf("link %s: %w", c.Link, err)
		}
	}
	return nil
}
