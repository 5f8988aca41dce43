//go:build !linux || race

package nonblock

import "net"

// Conn returns c unchanged. Raw system calls are stable only on Linux, and they
// hide the ordering of reads and writes from the race detector.
func Conn(c net.Conn) net.Conn { return c }
