package store

import "os"

// bootID changes whenever the machine starts, and is the same in its containers. It is
// empty if the system does not tell.
var bootID = func() string {
	id, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	return string(id)
}
