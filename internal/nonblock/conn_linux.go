//go:build !race

package nonblock

import (
	"io"
	"net"
	"os"
	"syscall"
	"unsafe"
)

// Conn wraps a TCP connection to use raw system calls, and returns any other as it is.
func Conn(c net.Conn) net.Conn {
	if tcp, ok := c.(*net.TCPConn); ok {
		if raw, err := tcp.SyscallConn(); err == nil {
			return &conn{tcp, raw}
		}
	}
	return c
}

type conn struct {
	*net.TCPConn
	raw syscall.RawConn
}

func (c *conn) Read(b []byte) (n int, err error) {
	if len(b) == 0 {
		return 0, nil
	}
	var errno syscall.Errno
	err = c.raw.Read(func(fd uintptr) bool {
		n, errno = transfer(syscall.SYS_READ, fd, b)
		return errno != syscall.EAGAIN
	})
	if err = c.opError("read", err, errno); n == 0 && err == nil {
		err = io.EOF
	}
	return n, err
}

func (c *conn) Write(b []byte) (n int, err error) {
	var errno syscall.Errno
	err = c.raw.Write(func(fd uintptr) bool {
		for errno = 0; n < len(b) && errno == 0; {
			var more int
			more, errno = transfer(syscall.SYS_WRITE, fd, b[n:])
			n += more
		}
		return errno != syscall.EAGAIN
	})
	return n, c.opError("write", err, errno)
}

func transfer(call, fd uintptr, b []byte) (int, syscall.Errno) {
	for {
		n, _, errno := syscall.RawSyscall(call, fd, uintptr(unsafe.Pointer(&b[0])), uintptr(len(b)))
		if errno == 0 {
			return int(n), 0
		} else if errno != syscall.EINTR {
			return 0, errno
		}
	}
}

// opError builds the error that package net would return for a failed wait or
// system call.
func (c *conn) opError(op string, wait error, errno syscall.Errno) error {
	if failed, ok := wait.(*net.OpError); ok { //nolint:errorlint // RawConn returns just this type
		failed.Op = op
	}
	if wait != nil || errno == 0 {
		return wait
	}
	return &net.OpError{Op: op, Net: "tcp", Source: c.LocalAddr(), Addr: c.RemoteAddr(), Err: os.NewSyscallError(op, errno)}
}
