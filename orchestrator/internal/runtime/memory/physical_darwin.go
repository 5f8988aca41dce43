package memory

import (
	"golang.org/x/sys/unix"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/footprint"
)

// physical returns all of the machine's memory, since macOS compresses and swaps out
// other programs to make room.
func physical() Limit {
	total, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return Unlimited
	}
	return Limit{footprint.Bytes(total), "on this machine"}
}
