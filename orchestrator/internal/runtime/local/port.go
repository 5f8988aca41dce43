package local

import (
	"errors"
	"net"
	"os"
	"time"
)

// A port is a listening socket that the parent keeps while the testnet runs, so
// that nothing else can take it, and lends to each run of a host's program.
type port struct {
	addr string
	file *os.File
	// stopRefusing is set while no child has the socket.
	stopRefusing func()
}

func openPort(addr string) (*port, error) {
	listener, err := net.Listen("tcp4", addr)
	if err != nil {
		return nil, err
	}
	defer listener.Close()
	file, err := listener.(*net.TCPListener).File()
	if err != nil {
		return nil, err
	}
	return &port{addr: listener.Addr().String(), file: file}, nil
}

// refuse resets every connection, which would otherwise wait in the backlog for
// a host that is down. It makes a new listener each time, because lending the
// socket can leave it in blocking mode.
func (p *port) refuse() error {
	listener, err := net.FileListener(p.file)
	if err != nil {
		return err
	}
	done := make(chan struct{})
	p.stopRefusing = func() { listener.Close(); <-done }
	go func() {
		defer close(done)
		for {
			conn, err := listener.Accept()
			if errors.Is(err, net.ErrClosed) {
				return
			} else if err != nil {
				time.Sleep(10 * time.Millisecond) // out of descriptors
				continue
			}
			_ = conn.(*net.TCPConn).SetLinger(0) // a plain close will do too
			conn.Close()
		}
	}()
	return nil
}

// lend stops the parent from accepting on the socket, and returns it.
func (p *port) lend() *os.File {
	if p.stopRefusing != nil {
		p.stopRefusing()
		p.stopRefusing = nil
	}
	return p.file
}

func (p *port) close() {
	if p != nil {
		p.lend().Close()
	}
}
