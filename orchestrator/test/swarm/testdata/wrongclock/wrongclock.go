// Package wrongclock sets the whole wall clock of a program that imports it, as
// if its machine's were wrong. Linux has no namespace for that clock.
//
// The offset is the unused limit on file locks, less 1000, in seconds: an engine
// can give a limit to all its containers, and their children inherit it.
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
