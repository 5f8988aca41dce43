//go:build !linux || race

package nonblock

import "net"

// Conn returns c: only Linux has stable system calls, and the race detector has to see them.
func Conn(c net.Conn) net.Conn { return c }
