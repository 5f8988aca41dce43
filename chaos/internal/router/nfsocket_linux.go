package router

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// From linux/netfilter/nfnetlink_queue.h and linux/netfilter.h.
const (
	msgPacket  = unix.NFNL_SUBSYS_QUEUE << 8
	msgVerdict = unix.NFNL_SUBSYS_QUEUE<<8 | 1
	msgConfig  = unix.NFNL_SUBSYS_QUEUE<<8 | 2

	attrPacketHeader = 1
	attrVerdict      = 2
	attrTimestamp    = 4
	attrPayload      = 10

	configCommand = 1
	configParams  = 2
	configMaxLen  = 3
	commandBind   = 1
	copyPacket    = 2

	verdictDrop   = 0
	verdictAccept = 1
)

const (
	queueNumber = 0
	// readBuffer holds about a second of unread packets at 40,000 a second.
	readBuffer = 32 << 20
	// batchSize is the most packets read, or verdicts written, in one system call.
	batchSize = 256
	// messageSize is ample for a packet's attributes and IP header.
	messageSize = 512

	ipHeaderLen = 20
	// headerLen covers struct nlmsghdr and struct nfgenmsg.
	headerLen = unix.NLMSG_HDRLEN + 4
)

// A packet is what the kernel tells about a packet that it holds.
type packet struct {
	id       uint32
	from, to [4]byte
	size     int
	// stamp is the wall time at which it reached the hub, or zero.
	stamp time.Time
}

// mmsghdr is the kernel's struct of that name.
type mmsghdr struct {
	unix.Msghdr
	n uint32
}

// nfSocket speaks NFQUEUE's netlink protocol. The libraries for it make system
// calls and allocations for every packet, which a hundred hosts cannot afford.
type nfSocket struct {
	fd       int
	headers  [batchSize]mmsghdr
	vectors  [batchSize]unix.Iovec
	buffers  [batchSize][messageSize]byte
	verdicts []byte
}

func openNFSocket() (*nfSocket, error) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_NETFILTER)
	if err != nil {
		return nil, fmt.Errorf("open netlink: %w", err)
	}
	s := &nfSocket{fd: fd}
	for i := range s.headers {
		s.vectors[i].Base = &s.buffers[i][0]
		s.vectors[i].SetLen(messageSize)
		s.headers[i].Iov = &s.vectors[i]
		s.headers[i].SetIovlen(1)
	}
	if err := s.bind(); err != nil {
		return nil, errors.Join(fmt.Errorf("bind the queue: %w", err), s.close())
	}
	return s, nil
}

func (s *nfSocket) bind() error {
	// In a user namespace, as under rootless Docker, only the capped option is allowed.
	err := unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, readBuffer)
	if err != nil {
		err = unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_RCVBUF, readBuffer)
	}
	err = errors.Join(err,
		// Overflow shows as a gap in the packets' ids instead.
		unix.SetsockoptInt(s.fd, unix.SOL_NETLINK, unix.NETLINK_NO_ENOBUFS, 1),
		// The kernel stamps arriving packets only while some socket asks for stamps.
		unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_TIMESTAMP, 1),
	)
	if err != nil {
		return err
	}
	attrs := appendAttr(nil, configCommand, []byte{commandBind, 0, 0, 0})
	attrs = appendAttr(attrs, configParams, []byte{0, 0, 0, ipHeaderLen, copyPacket})
	// The reader limits the queue itself, so that it sees what is dropped.
	attrs = appendAttr(attrs, configMaxLen, binary.BigEndian.AppendUint32(nil, math.MaxInt32))
	if _, err := unix.Write(s.fd, append(appendHeader(nil, msgConfig, unix.NLM_F_ACK, len(attrs)), attrs...)); err != nil {
		return err
	}
	// The kernel answers before the write returns, so this read cannot block.
	ack := s.buffers[0][:]
	if _, err := unix.Read(s.fd, ack); err != nil {
		return err
	}
	return ackError(ack)
}

func ackError(msg []byte) error {
	if code := int32(binary.NativeEndian.Uint32(msg[unix.NLMSG_HDRLEN:])); code != 0 {
		return unix.Errno(-code)
	}
	return nil
}

func appendHeader(b []byte, kind, flags uint16, attrsLen int) []byte {
	b = binary.NativeEndian.AppendUint32(b, uint32(headerLen+attrsLen))
	b = binary.NativeEndian.AppendUint16(b, kind)
	b = binary.NativeEndian.AppendUint16(b, unix.NLM_F_REQUEST|flags)
	b = binary.NativeEndian.AppendUint64(b, 0) // sequence number and port
	return binary.BigEndian.AppendUint16(append(b, unix.AF_UNSPEC, unix.NFNETLINK_V0), queueNumber)
}

func appendAttr(b []byte, kind uint16, value []byte) []byte {
	b = binary.NativeEndian.AppendUint16(b, uint16(4+len(value)))
	b = binary.NativeEndian.AppendUint16(b, kind)
	return append(append(b, value...), make([]byte, -len(value)&3)...)
}

// read appends one batch of waiting packets, and reports whether more may wait.
func (s *nfSocket) read(packets []packet) (_ []packet, more bool, _ error) {
	n, _, errno := unix.Syscall6(unix.SYS_RECVMMSG, uintptr(s.fd), uintptr(unsafe.Pointer(&s.headers[0])), batchSize, unix.MSG_DONTWAIT, 0, 0)
	if errno == unix.EAGAIN || errno == unix.EINTR {
		return packets, errno == unix.EINTR, nil
	} else if errno != 0 {
		return packets, false, fmt.Errorf("read packets: %w", errno)
	}
	for i := range n {
		msg := s.buffers[i][:s.headers[i].n]
		if len(msg) < headerLen {
			continue
		}
		switch binary.NativeEndian.Uint16(msg[4:]) {
		case msgPacket:
			packets = append(packets, parsePacket(msg[headerLen:]))
		case unix.NLMSG_ERROR:
			// The kernel forgets the packets of a deleted device.
			if err := except(ackError(msg), unix.ENOENT); err != nil {
				return packets, false, fmt.Errorf("verdict refused: %w", err)
			}
		}
	}
	return packets, n == batchSize, nil
}

func parsePacket(attrs []byte) (p packet) {
	for len(attrs) >= 4 {
		n := int(binary.NativeEndian.Uint16(attrs))
		if n < 4 || n > len(attrs) {
			break
		}
		switch kind, v := binary.NativeEndian.Uint16(attrs[2:]), attrs[4:n]; {
		case kind == attrPacketHeader && len(v) >= 4:
			p.id = binary.BigEndian.Uint32(v)
		case kind == attrTimestamp && len(v) >= 16:
			p.stamp = time.Unix(int64(binary.BigEndian.Uint64(v)), 1000*int64(binary.BigEndian.Uint64(v[8:])))
		case kind == attrPayload && len(v) >= ipHeaderLen:
			p.size, p.from, p.to = int(binary.BigEndian.Uint16(v[2:])), [4]byte(v[12:]), [4]byte(v[16:])
		}
		attrs = attrs[min((n+3)&^3, len(attrs)):]
	}
	return p
}

// addVerdict adds a verdict to those that the next flush sends.
func (s *nfSocket) addVerdict(id, verdict uint32) {
	var v [8]byte
	binary.BigEndian.PutUint32(v[:], verdict)
	binary.BigEndian.PutUint32(v[4:], id)
	s.verdicts = appendAttr(appendHeader(s.verdicts, msgVerdict, 0, 4+len(v)), attrVerdict, v[:])
}

func (s *nfSocket) flush() error {
	if len(s.verdicts) == 0 {
		return nil
	}
	_, err := unix.Write(s.fd, s.verdicts)
	s.verdicts = s.verdicts[:0]
	if err != nil {
		return fmt.Errorf("write verdicts: %w", err)
	}
	return nil
}

func (s *nfSocket) close() error { return unix.Close(s.fd) }
