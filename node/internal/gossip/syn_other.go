//go:build !linux

package gossip

import "syscall"

// allowSlowHandshakes does nothing, since only Linux has the option.
func allowSlowHandshakes(syscall.RawConn) {}
