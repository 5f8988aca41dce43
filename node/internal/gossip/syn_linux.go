package gossip

import (
	"syscall"

	"golang.org/x/sys/unix"
)

// synRetries makes TCP's own handshake outlast transport.MaxRoundTrip. By default Linux
// gives it up after about two minutes when dialling, and after one when listening.
const synRetries = 12

// allowSlowHandshakes sets a dialling or a listening socket's number of retries.
func allowSlowHandshakes(socket syscall.RawConn) {
	// Without the option, all but the slowest links still connect.
	_ = socket.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_SYNCNT, synRetries) })
}
