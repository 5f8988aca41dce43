package result

import (
	"fmt"
	"strconv"
	"strings"
)

// Links compares the one-way delays that a run measured with those that were configured.
type Links struct {
	// Samples counts every sample, including those of conditions that are left out of the
	// list.
	Samples uint64 `json:"samples"`
	// Conditions is sorted by the number of samples, largest first.
	Conditions []LinkCondition `json:"conditions"`
}

// LinkCondition sums up all links for the time that they had one condition.
type LinkCondition struct {
	Delay  float64 `json:"delay_s"`
	Jitter float64 `json:"jitter_s"`
	// Loss is from 0 to 1, and Bandwidth in bits per second, or 0 for no limit.
	Loss      float64 `json:"loss"`
	Bandwidth int64   `json:"bandwidth"`
	Achieved  Latency `json:"achieved"`
}

// Milliseconds writes seconds to a tenth of a millisecond.
func Milliseconds(seconds float64) string {
	return strings.TrimSuffix(strconv.FormatFloat(seconds*1000, 'f', 1, 64), ".0") + " ms"
}

// Setting says what was configured.
func (c LinkCondition) Setting() string {
	text := Milliseconds(c.Delay)
	if c.Jitter > 0 {
		text += " ± " + Milliseconds(c.Jitter)
	}
	if c.Loss > 0 {
		text += fmt.Sprintf(" with %.4g%% loss", 100*c.Loss)
	}
	if c.Bandwidth > 0 {
		text += fmt.Sprintf(" at %g kbit/s", float64(c.Bandwidth)/1000)
	}
	return text
}
