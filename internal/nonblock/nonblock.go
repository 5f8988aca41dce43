// Package nonblock reads and writes TCP sockets with raw system calls, which skip
// Go's scheduler. That is safe because the sockets never block. An ordinary system
// call in an idle program wakes the runtime's monitor thread, and with many nodes
// on few cores those wake-ups cost more than the traffic.
package nonblock

import (
	"context"
	"net"
)

// Dial is a dialler's DialContext, with each connection wrapped by Conn.
func Dial(d *net.Dialer) func(ctx context.Context, network, address string) (net.Conn, error) {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		c, err := d.DialContext(ctx, network, address)
		return Conn(c), err
	}
}

// Listener wraps each connection that it accepts with Conn.
type Listener struct{ net.Listener }

// Accept implements net.Listener.
func (l Listener) Accept() (net.Conn, error) {
	c, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return Conn(c), nil
}
