package link

import "time"

// These constants describe TCP as Linux runs it over Ethernet. The relay and the
// simulator model it.
const (
	MaxSegment     = 1448
	SegmentHeaders = 66

	minRTO = 200 * time.Millisecond
	maxRTO = 2 * time.Minute
	// minResend is the least that a loss costs, even on a link without delay.
	minResend = 10 * time.Millisecond
)

// ResendAfter is how long TCP takes to notice a segment's nth loss: a round trip
// for a fast retransmit, then a timeout that doubles.
func ResendAfter(n int, roundTrip time.Duration) time.Duration {
	if n == 1 {
		return max(roundTrip, minResend)
	}
	return min((minRTO+roundTrip)<<min(n-2, 10), maxRTO)
}
