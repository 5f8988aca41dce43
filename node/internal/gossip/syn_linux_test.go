package gossip

import (
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/nonblock"
	"github.com/tanglenet/tanglenet/internal/process"
)

func TestBothEndsLetTCPsHandshakeTakeLong(t *testing.T) {
	net := nodetest.New(t, 1, 1)
	a, b := newNode(t, net, 0), newNode(t, net, 1)
	listener, err := process.Listen("127.0.0.1:0")
	require.NoError(t, err)
	a.listener, b.peers[0] = nonblock.Listener{Listener: listener}, listener.Addr().String()
	b.timing.Suspect = quick.Dead
	start(t, a, b)
	for _, socket := range []any{b.linkTo(t, 0).conn, listener} {
		raw, err := socket.(syscall.Conn).SyscallConn()
		require.NoError(t, err)
		require.NoError(t, raw.Control(func(fd uintptr) {
			retries, err := unix.GetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_SYNCNT)
			require.NoError(t, err)
			require.Equal(t, synRetries, retries)
		}))
	}
}
