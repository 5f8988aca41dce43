package nonblock

import (
	"net"
	"testing"

	"golang.org/x/net/nettest"
)

func TestConn(t *testing.T) {
	nettest.TestConn(t, func() (dialled, accepted net.Conn, stop func(), err error) {
		listener, err := net.Listen("tcp4", "127.0.0.1:0")
		if err != nil {
			return nil, nil, nil, err
		}
		defer listener.Close()
		if dialled, err = net.Dial("tcp4", listener.Addr().String()); err != nil {
			return nil, nil, nil, err
		}
		accepted, err = Listener{listener}.Accept()
		return Conn(dialled), accepted, func() { dialled.Close(); accepted.Close() }, err
	})
}
