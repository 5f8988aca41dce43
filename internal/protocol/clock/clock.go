// Package clock gives the engine a notion of time without giving it a clock.
package clock

import (
	"math"
	"time"
)

// Time is nanoseconds since the Unix epoch, real or simulated. Its text form is
// RFC 3339, since the number is too large for JSON readers to keep exact.
type Time int64

// Never is later than every other time.
const Never Time = math.MaxInt64

// From converts a wall-clock time.
func From(t time.Time) Time { return Time(t.UnixNano()) }

// Add returns t+d.
func (t Time) Add(d time.Duration) Time { return t + Time(d) }

// Sub returns t-u.
func (t Time) Sub(u Time) time.Duration { return time.Duration(t - u) }

// Wall returns t as a wall-clock time in UTC.
func (t Time) Wall() time.Time { return time.Unix(0, int64(t)).UTC() }

// MarshalText implements encoding.TextMarshaler.
func (t Time) MarshalText() ([]byte, error) { return t.Wall().MarshalText() }

// UnmarshalText implements encoding.TextUnmarshaler.
func (t *Time) UnmarshalText(text []byte) error {
	var wall time.Time
	if err := wall.UnmarshalText(text); err != nil {
		return err
	}
	*t = From(wall)
	return nil
}
