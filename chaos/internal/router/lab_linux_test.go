package router

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"

	"github.com/tanglenet/tanglenet/chaos/link"
)

const (
	// outerEnv gives the re-executed tests the namespace that they must not be in.
	outerEnv = "TANGLENET_TEST_OUTER_NETNS"
	// shaperEnv names the shaper that the probe must pick.
	shaperEnv = "TANGLENET_TEST_SHAPER"

	ms = time.Millisecond
	// patience bounds a wait for something that must happen.
	patience = 30 * time.Second
	labPort  = 7000
	// hub stands for the hub where a host's number is expected.
	hub = -1
)

// notIsolated is why the tests have no network namespace of their own.
var notIsolated error

// TestMain runs the tests again in a new network namespace, which plays the hub's.
func TestMain(m *testing.M) {
	own, err := os.Readlink("/proc/self/ns/net")
	if outer := os.Getenv(outerEnv); err == nil && outer != "" && outer != own {
		notIsolated = netlink.LinkSetUp(loopback())
		os.Exit(m.Run())
	}
	if err == nil {
		runtime.LockOSThread() // Pdeathsig follows the thread
		cmd := exec.Command("/proc/self/exe", os.Args[1:]...)
		cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), outerEnv+"="+own), os.Stdout, os.Stderr
		cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: unix.CLONE_NEWNET, Pdeathsig: unix.SIGKILL}
		if os.Getuid() != 0 {
			cmd.SysProcAttr.Cloneflags |= unix.CLONE_NEWUSER
			cmd.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}}
			cmd.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}}
		}
		if err = cmd.Run(); cmd.ProcessState != nil {
			os.Exit(cmd.ProcessState.ExitCode())
		}
	}
	notIsolated = err
	os.Exit(m.Run())
}

func needNamespaces(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("sends real packets in real time")
	}
	if notIsolated != nil && os.Getenv("CI") == "true" {
		t.Fatalf("CI must be able to make network namespaces: %v", notIsolated)
	} else if notIsolated != nil {
		t.Skipf("cannot make a network namespace (%v); run as root", notIsolated)
	}
}

// A lab is a router and hosts that each have a UDP socket.
type lab struct {
	*Router
	t      testing.TB
	spaces map[int]netns.NsHandle
	socks  map[int]*net.UDPConn
}

func on(from, to int, c link.Condition) link.Change {
	return link.Change{Link: link.Link{From: from, To: to}, Condition: c}
}

func mesh(hosts int, c link.Condition) (links []link.Change) {
	for from := range hosts {
		for to := range hosts {
			if from != to {
				links = append(links, on(from, to, c))
			}
		}
	}
	return links
}

func newLab(t testing.TB, shaper string, hosts int, links []link.Change) *lab {
	t.Helper()
	needNamespaces(t)
	r, err := New(Config{Hosts: hosts, Links: links, Shaper: shaper})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, r.Close()) })
	l := &lab{Router: r, t: t, spaces: map[int]netns.NsHandle{}, socks: map[int]*net.UDPConn{}}
	l.listen(hub)
	for host := range hosts {
		l.boot(host)
	}
	return l
}

// onThread runs f on a thread that ends with it, so f may change its namespace.
func onThread(f func() error) error {
	done := make(chan error)
	go func() {
		runtime.LockOSThread()
		if unix.Gettid() == unix.Getpid() { // the main thread never ends
			defer runtime.UnlockOSThread()
			done <- onThread(f)
			return
		}
		done <- f()
	}()
	return <-done
}

// boot gives a host a new namespace, as starting its container does.
func (l *lab) boot(host int) {
	var ns netns.NsHandle
	require.NoError(l.t, onThread(func() (err error) { ns, err = netns.New(); return err }))
	l.t.Cleanup(func() { _ = ns.Close() })
	l.spaces[host] = ns
	require.NoError(l.t, l.Attach(host, l.path(host)))
	l.listen(host)
}

func (l *lab) path(host int) string { return fmt.Sprintf("/proc/self/fd/%d", l.spaces[host]) }

func (l *lab) inside(host int, f func() error) {
	l.t.Helper()
	require.NoError(l.t, onThread(func() error {
		if host != hub {
			if err := netns.Set(l.spaces[host]); err != nil {
				return err
			}
		}
		return f()
	}))
}

func endpoint(host int) netip.AddrPort {
	if host == hub {
		return netip.AddrPortFrom(HubAddr, labPort)
	}
	return netip.AddrPortFrom(Addr(host), labPort)
}

func (l *lab) listen(host int) {
	l.inside(host, func() (err error) {
		l.socks[host], err = net.ListenUDP("udp4", net.UDPAddrFromAddrPort(endpoint(host)))
		return err
	})
	c := l.socks[host]
	l.t.Cleanup(func() { _ = c.Close() })
	require.NoError(l.t, errors.Join(c.SetReadBuffer(8<<20), c.SetWriteBuffer(8<<20)))
	raw, err := c.SyscallConn()
	require.NoError(l.t, err)
	require.NoError(l.t, raw.Control(func(fd uintptr) {
		// The forced sizes pass the system's cap, but only for root.
		_ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, 8<<20)
		_ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_SNDBUFFORCE, 32<<20)
		require.NoError(l.t, unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_TIMESTAMPNS_NEW, 1))
	}))
}

func (l *lab) apply(changes ...link.Change) {
	l.t.Helper()
	require.NoError(l.t, l.Apply(changes))
}

// A datagram's arrival is stamped by the kernel, so a slow reader does not count.
type datagram struct {
	seq           int
	sent, arrived time.Time
}

func (d datagram) delay() time.Duration { return d.arrived.Sub(d.sent) }

func (l *lab) send(from, to, seq, size int) {
	l.t.Helper()
	b := make([]byte, max(size, 16))
	binary.BigEndian.PutUint64(b, uint64(seq))
	binary.BigEndian.PutUint64(b[8:], uint64(time.Now().UnixNano()))
	_, err := l.socks[from].WriteToUDPAddrPort(b, endpoint(to))
	require.NoError(l.t, err)
}

func (l *lab) receive(host int) datagram {
	l.t.Helper()
	b, oob := make([]byte, 2048), make([]byte, 64)
	require.NoError(l.t, l.socks[host].SetReadDeadline(time.Now().Add(patience)))
	_, n, _, _, err := l.socks[host].ReadMsgUDP(b, oob)
	require.NoError(l.t, err)
	_, stamp, _, err := unix.ParseOneSocketControlMessage(oob[:n])
	require.NoError(l.t, err)
	return datagram{
		seq:     int(binary.BigEndian.Uint64(b)),
		sent:    time.Unix(0, int64(binary.BigEndian.Uint64(b[8:]))),
		arrived: time.Unix(int64(binary.NativeEndian.Uint64(stamp)), int64(binary.NativeEndian.Uint64(stamp[8:]))),
	}
}

// stream sends n datagrams, gap apart, which must all arrive in order.
func (l *lab) stream(from, to, n, size int, gap time.Duration) (got []datagram) {
	l.t.Helper()
	for seq := range n {
		l.send(from, to, seq, size)
		time.Sleep(gap)
	}
	for seq := range n {
		got = append(got, l.receive(to))
		require.Equal(l.t, seq, got[seq].seq, "out of order")
	}
	return got
}

func sortedDelays(got []datagram) (delays []time.Duration) {
	for _, d := range got {
		delays = append(delays, d.delay())
	}
	slices.Sort(delays)
	return delays
}

// settle repeats a measurement until it passes. A busy machine can spoil one
// attempt, but a wrong shaper fails them all.
func settle(t testing.TB, measure func() error) {
	t.Helper()
	for start := time.Now(); ; {
		err := measure()
		if err == nil {
			return
		} else if time.Since(start) > patience {
			t.Fatal(err)
		}
		t.Log("measuring again:", err)
	}
}

// wantDelay checks that the median one-way delay is within 5 ms of want.
func (l *lab) wantDelay(from, to int, want time.Duration) (median time.Duration) {
	l.t.Helper()
	settle(l.t, func() error {
		delays := sortedDelays(l.stream(from, to, 21, 0, 1300*time.Microsecond))
		require.GreaterOrEqual(l.t, delays[0], want-ms, "load never makes a packet early")
		if median = delays[len(delays)/2]; median > want+5*ms {
			return fmt.Errorf("%d->%d: median delay is %s, want %s", from, to, median, want)
		}
		return nil
	})
	return median
}

// survivors sends n datagrams, makes the link perfect, and counts what arrives
// before a last one. Links keep order, so it need not wait for the lost.
func (l *lab) survivors(from, to, n int) (count int) {
	l.t.Helper()
	for seq := range n {
		l.send(from, to, seq, 0)
	}
	// Once this has arrived, the hub has seen all that was sent before.
	l.stream(from, hub, 1, 0, 0)
	l.apply(on(from, to, link.Condition{}))
	l.send(from, to, n, 0)
	for l.receive(to).seq != n {
		count++
	}
	return count
}

// connect opens a TCP connection and returns both ends.
func (l *lab) connect(from, to int) (client, server net.Conn) {
	l.t.Helper()
	var ln net.Listener
	l.inside(to, func() (err error) { ln, err = net.Listen("tcp4", endpoint(to).String()); return err })
	defer ln.Close()
	l.inside(from, func() (err error) { client, err = net.DialTimeout("tcp4", endpoint(to).String(), patience); return err })
	server, err := ln.Accept()
	require.NoError(l.t, err)
	l.t.Cleanup(func() { _, _ = client.Close(), server.Close() })
	return client, server
}

// pin keeps the test's goroutine on one CPU. A veth has a queue for each CPU,
// so a sender that moves can overtake itself before it reaches the shaper.
func pin(t testing.TB) {
	runtime.LockOSThread() // never unlocked, so the thread ends with the test
	var allowed, one unix.CPUSet
	require.NoError(t, unix.SchedGetaffinity(0, &allowed))
	for cpu := 0; one.Count() == 0; cpu++ {
		if allowed.IsSet(cpu) {
			one.Set(cpu)
		}
	}
	require.NoError(t, unix.SchedSetaffinity(0, &one))
}
