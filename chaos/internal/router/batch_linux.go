package router

import (
	"errors"
	"fmt"
	"slices"

	"github.com/google/nftables"
	mdnetlink "github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

const (
	// elementsPerMessage keeps a list of map elements within a netlink attribute's 64 kB.
	elementsPerMessage = 500
	// elementCost is at least the bytes that one element takes in the send buffer.
	// chainCost is the same for a loss chain, whose acknowledgements take more of the
	// receive buffer than its messages take of the send buffer.
	elementCost, chainCost = 128, 8 << 10
)

// batchBuffer is the size that is asked for a transaction's socket buffers. In a user
// namespace, as under a rootless engine, the kernel grants no more than twice
// net.core.wmem_max and rmem_max. Tests lower it to get the same effect.
var batchBuffer = 256 << 20

func growBuffers(c *mdnetlink.Conn) error {
	return errors.Join(c.SetWriteBuffer(batchBuffer), c.SetReadBuffer(batchBuffer))
}

// batchRoom returns how many bytes the kernel allows a transaction, which must be one write.
func batchRoom() (room int, err error) {
	c, err := mdnetlink.Dial(unix.NETLINK_NETFILTER, nil)
	if err != nil {
		return 0, err
	}
	defer c.Close()
	raw, err := c.SyscallConn()
	if err = errors.Join(err, growBuffers(c)); err != nil {
		return 0, err
	}
	failure := raw.Control(func(fd uintptr) {
		send, sendErr := unix.GetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_SNDBUF)
		receive, receiveErr := unix.GetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_RCVBUF)
		room, err = min(send, receive), errors.Join(sendErr, receiveErr)
	})
	return room, errors.Join(err, failure)
}

// transact commits everything that build adds, or nothing.
func transact(build func(*nftables.Conn) error) error {
	c, err := nftables.New(nftables.WithSockOptions(growBuffers))
	if err != nil {
		return err
	}
	if err := build(c); err != nil {
		return err
	}
	err = c.Flush()
	if errors.Is(err, unix.EMSGSIZE) || errors.Is(err, unix.ENOBUFS) {
		return fmt.Errorf("%w: raise the sysctls net.core.wmem_max and net.core.rmem_max on the engine's host", err)
	}
	return err
}

// inMessages adds or deletes any number of a map's elements.
func inMessages(set *nftables.Set, elements []nftables.SetElement, send func(*nftables.Set, []nftables.SetElement) error) (err error) {
	for part := range slices.Chunk(elements, elementsPerMessage) {
		err = errors.Join(err, send(set, part))
	}
	return err
}
