// Package fifo helps with slices that are used as first-in, first-out queues.
package fifo

import "slices"

// Remove deletes the first occurrence of member, which must be in the queue. Unlike
// slices.Delete it moves the elements before it, so it is cheap near the front.
func Remove[T comparable](queue []T, member T) []T {
	var zero T
	copy(queue[1:], queue[:slices.Index(queue, member)])
	queue[0] = zero
	return queue[1:]
}
