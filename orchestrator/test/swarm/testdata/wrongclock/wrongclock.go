// Package wrongclock sets the whole wall clock of a program that imports it, as
// if its machine's were wrong. Linux has no namespace for that clock.
//
// The offset in seconds is the limit on file locks minus 1000. Nothing else uses that
// limit, an engine can set it for all its containers, and their child processes inherit
// it.
package wrongclock

import "syscall"

const (
	rlimitLocks = 10
	zero        = 1000
)

var (
	seconds int64
	// kernels is the kernel's clock_gettime.
	kernels uintptr
)

// divert puts its own clock_gettime in the runtime's pointer to the kernel's.
func divert()

func init() {
	var limit syscall.Rlimit
	if syscall.Getrlimit(rlimitLocks, &limit) == nil && limit.Cur < 2*zero {
		seconds = int64(limit.Cur) - zero
		divert()
	}
}
