package router

import (
	"fmt"
	"io"
	"net"
	"os"
	"testing"
	"time"

	"github.com/google/nftables"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/tanglenet/tanglenet/chaos/link"
)

var (
	perfect = link.Condition{}
	cut     = link.Condition{Cut: true}
)

func delay(d time.Duration) link.Condition { return link.Condition{Delay: d} }

// probed is the shaper that a router picks when left to itself.
func probed(t testing.TB) string {
	needNamespaces(t)
	r, err := New(Config{Hosts: 1})
	require.NoError(t, err)
	require.NoError(t, r.Close())
	return r.Name()
}

func TestProbe(t *testing.T) {
	got := probed(t)
	t.Log("the probe picked", got)
	r, err := New(Config{Hosts: 1, Shaper: Netem})
	if want := os.Getenv(shaperEnv); want != "" {
		assert.Equal(t, want, got, "netem: %v", err)
	}
	if got == Netem {
		require.NoError(t, err)
		require.NoError(t, r.Close())
	} else {
		require.Equal(t, NFQueue, got)
		require.ErrorContains(t, err, "sch_netem", "a shaper that was asked for has no fallback")
	}
}

// TestShapers holds both shapers to one suite, on three fully meshed hosts.
func TestShapers(t *testing.T) {
	suite := []struct {
		name string
		run  func(*testing.T, *lab)
	}{
		{"delay", testDelay}, {"jitter", testJitter}, {"order", testOrder}, {"loss", testLoss},
		{"bandwidth", testBandwidth}, {"partition", testPartition}, {"other links", testOtherLinks},
		{"failed apply", testFailedApply}, {"reattach", testReattach}, {"control path", testControlPath},
		{"tcp", testTCP}, {"overflow", testOverflow}, {"ease", testEase}, {"tcp after a heal", testTCPAfterHeal},
	}
	for _, shaper := range []string{Netem, NFQueue} {
		t.Run(shaper, func(t *testing.T) {
			if shaper == Netem && probed(t) != Netem {
				t.Skip("this kernel has no netem; make test-netem boots one that has")
			}
			for _, c := range suite {
				t.Run(c.name, func(t *testing.T) {
					l := newLab(t, shaper, 3, mesh(3, perfect))
					require.Equal(t, shaper, l.Name())
					pin(t)
					c.run(t, l)
				})
			}
		})
	}
}

func testDelay(t *testing.T, l *lab) {
	for from := range 2 {
		to := 1 - from
		l.apply(on(from, to, delay(100*ms)), on(to, from, perfect))
		t.Logf("%s, 100ms on %d->%d: median %s, and %s back", l.Name(), from, to, l.wantDelay(from, to, 100*ms), l.wantDelay(to, from, 0))
	}
}

func testJitter(t *testing.T, l *lab) {
	l.apply(on(0, 1, link.Condition{Delay: 15 * ms, Jitter: 10 * ms}))
	settle(t, func() error {
		// One at a time, since packets that are close wait for each other.
		var got []datagram
		for range 40 {
			got = append(got, l.stream(0, 1, 1, 0, 0)...)
		}
		d := sortedDelays(got)
		require.GreaterOrEqual(t, d[0], 4*ms)
		if d[4] > 11*ms || d[35] < 19*ms || d[35] > 27*ms {
			return fmt.Errorf("delays are not spread over 5ms to 25ms: %v", d)
		}
		t.Logf("15ms with 10ms of jitter: least %s, median %s, most %s", d[0], d[20], d[39])
		return nil
	})
	l.stream(0, 1, 150, 0, 0) // stays in order
	l.apply(on(0, 1, link.Condition{Jitter: 40 * ms}))
	d := sortedDelays(l.stream(0, 1, 150, 0, 0))
	require.Greater(t, d[len(d)-1], 20*ms, "jitter works without delay")
}

func testOrder(t *testing.T, l *lab) {
	l.apply(on(0, 1, delay(200*ms)))
	for seq := range 20 {
		if seq == 10 {
			l.stream(0, hub, 1, 0, 0) // the hub has seen the first ten
			l.apply(on(0, 1, perfect))
		}
		l.send(0, 1, seq, 0)
	}
	for seq := range 20 {
		require.Equal(t, seq, l.receive(1).seq)
	}
}

func testLoss(t *testing.T, l *lab) {
	// Rounds fit the default socket buffer. The tolerance is over six standard deviations.
	const rounds, each = 10, 200
	for _, loss := range []float64{0, 0.2, 0.7, 1} {
		arrived := 0
		for range rounds {
			l.apply(on(0, 1, link.Condition{Loss: loss}))
			arrived += l.survivors(0, 1, each)
		}
		got := 1 - float64(arrived)/(rounds*each)
		t.Logf("loss %g: measured %.3f", loss, got)
		require.InDelta(t, loss, got, 0.35*loss*(1-loss))
	}
	s, err := l.Stats()
	require.NoError(t, err)
	require.Zero(t, s.Overflow, "loss is not overflow")
}

func testBandwidth(t *testing.T, l *lab) {
	const n, payload, frame, rate = 100, 958, 1000, 4_000_000
	l.apply(on(0, 1, link.Condition{Bandwidth: rate}))
	settle(t, func() error {
		got := l.stream(0, 1, n, payload, 0)
		measured := n * frame * 8 / got[n-1].arrived.Sub(got[0].sent).Seconds()
		require.Less(t, measured, 1.01*rate)
		if measured < 0.95*rate {
			return fmt.Errorf("measured %.0f bit/s, want %d", measured, rate)
		}
		t.Logf("%d bit/s: measured %.0f", rate, measured)
		return nil
	})
	l.apply(on(0, 1, link.Condition{Bandwidth: link.MinBandwidth}))
	l.apply(on(0, 1, perfect))
	l.wantDelay(0, 1, 0)
}

func testPartition(t *testing.T, l *lab) {
	client, server := l.connect(0, 1)
	l.apply(on(0, 1, cut), on(1, 0, cut), on(0, 2, cut), on(2, 0, cut))
	_, err := client.Write([]byte("x"))
	require.NoError(t, err)
	require.NoError(t, server.SetReadDeadline(time.Now().Add(50*ms)))
	_, err = server.Read(make([]byte, 1))
	require.ErrorIs(t, err, os.ErrDeadlineExceeded, "a cut is silent")
	l.wantDelay(1, 2, 0)
	// Each of these heals one direction and leaves the rest cut.
	for _, p := range [][2]int{{0, 1}, {1, 0}, {0, 2}, {2, 0}} {
		require.Zero(t, l.survivors(p[0], p[1], 20))
	}
	require.NoError(t, server.SetReadDeadline(time.Now().Add(patience)))
	_, err = server.Read(make([]byte, 1))
	require.NoError(t, err, "the connection outlives the partition")
}

func testOtherLinks(t *testing.T, l *lab) {
	l.apply(on(0, 1, delay(200*ms)))
	for seq := range 20 {
		l.send(0, 1, seq, 0)
	}
	l.apply(on(2, 1, link.Condition{Delay: 30 * ms, Loss: 0.9}), on(0, 2, cut), on(1, 0, cut))
	l.apply(on(2, 1, delay(30*ms)))
	for seq := range 20 {
		d := l.receive(1)
		require.Equal(t, seq, d.seq)
		require.GreaterOrEqual(t, d.delay(), 199*ms)
	}
	l.wantDelay(2, 1, 30*ms)
	l.wantDelay(1, 2, 0)
}

func testFailedApply(t *testing.T, l *lab) {
	l.apply(on(0, 1, delay(20*ms)))
	changes := []link.Change{on(0, 1, delay(60*ms)), on(1, 2, cut), on(2, 1, link.Condition{Loss: 0.9})}
	require.ErrorContains(t, l.Apply(append(changes, on(0, 2, link.Condition{Loss: 2}))), "link 0->2")

	// The kernel refuses to remove an element that it does not have.
	ghost := link.Link{From: 2, To: 0}
	l.apply(on(2, 0, cut))
	l.gate.open[ghost] = 0
	require.ErrorContains(t, l.Apply(append(changes, on(2, 0, cut))), "nftables")
	delete(l.gate.open, ghost)

	l.wantDelay(0, 1, 20*ms)
	l.wantDelay(1, 2, 0)
	l.wantDelay(2, 1, 0)
	l.apply(changes...)
	l.wantDelay(0, 1, 60*ms)
}

func testReattach(t *testing.T, l *lab) {
	l.apply(on(0, 1, delay(40*ms)), on(1, 0, delay(20*ms)), on(2, 1, cut))
	for name, restart := range map[string]func(){
		"in a new namespace":    func() { l.boot(1) },
		"in the same namespace": func() { require.NoError(t, l.Attach(1, l.path(1))) },
		"with its veth gone": func() {
			require.NoError(t, netlink.LinkDel(device(l.ports[1].device)))
			l.boot(1)
		},
	} {
		restart()
		require.GreaterOrEqual(t, l.stream(1, 0, 1, 0, 0)[0].delay(), 19*ms, "first packet %s", name)
		require.GreaterOrEqual(t, l.stream(0, 1, 1, 0, 0)[0].delay(), 39*ms, "first packet %s", name)
	}
	l.wantDelay(0, 1, 40*ms)
	require.Zero(t, l.survivors(2, 1, 20))
}

func testControlPath(_ *testing.T, l *lab) {
	for _, c := range []link.Condition{{Delay: time.Second, Loss: 0.5, Bandwidth: link.MinBandwidth}, cut} {
		l.apply(mesh(3, c)...)
		l.wantDelay(0, hub, 0)
		l.wantDelay(hub, 0, 0)
	}
}

func testTCP(t *testing.T, l *lab) {
	const size = 4 << 20
	l.apply(on(0, 1, delay(10*ms)), on(1, 0, delay(10*ms)))
	client, server := l.connect(0, 1)
	for _, end := range []net.Conn{client, server} {
		raw, err := end.(*net.TCPConn).SyscallConn()
		require.NoError(t, err)
		require.NoError(t, raw.Control(func(fd uintptr) {
			algorithm, err := unix.GetsockoptString(int(fd), unix.IPPROTO_TCP, unix.TCP_CONGESTION)
			require.NoError(t, err)
			require.Contains(t, []string{"cubic", "reno"}, algorithm)
		}))
	}
	settle(t, func() error {
		start := time.Now()
		require.NoError(t, server.SetReadDeadline(start.Add(patience)))
		// A failed write shows as a short read.
		go func() { _, _ = client.Write(make([]byte, size)) }()
		_, err := io.CopyN(io.Discard, server, size)
		require.NoError(t, err)
		rate := size / time.Since(start).Seconds() / 1e6
		// A window that never opens gives 0.7 MB/s.
		if rate < 2 {
			return fmt.Errorf("TCP carried only %.2f MB/s", rate)
		}
		t.Logf("TCP carried %.1f MB/s with a round trip of 20ms", rate)
		return nil
	})
	dev, err := netlink.LinkByName("host0")
	require.NoError(t, err)
	sent := dev.Attrs().Statistics
	require.LessOrEqual(t, sent.RxBytes/sent.RxPackets, uint64(1514), "offload made packets larger than the MTU")
	s, err := l.Stats()
	require.NoError(t, err)
	require.Zero(t, s.Overflow)
	require.Greater(t, s.Packets, uint64(size/1514))
}

func testOverflow(t *testing.T, l *lab) {
	const extra = 100
	l.apply(on(0, 1, delay(link.MaxDelay)))
	for seq := range linkLimit + extra {
		l.send(0, 1, seq, 0)
		if seq%100 == 0 {
			l.stream(0, 2, 1, 0, 0) // a full link holds up no other
		}
	}
	l.stream(0, 2, 1, 0, 0)
	l.boot(1) // counts outlive the device
	s, err := l.Stats()
	require.NoError(t, err)
	require.EqualValues(t, extra, s.Overflow)
}

func TestStalledQueueIsReported(t *testing.T) {
	l := newLab(t, NFQueue, 2, mesh(2, perfect))
	q := l.delayer.(*queue)
	q.mu.Lock()
	l.send(0, 1, 0, 0)
	l.stream(0, hub, 1, 0, 0)
	time.Sleep(50 * ms) // the stall itself
	q.mu.Unlock()
	l.receive(1)
	s, err := l.Stats()
	require.NoError(t, err)
	require.EqualValues(t, 1, s.Late)
	require.GreaterOrEqual(t, s.MaxLate, 40*ms)
}

func TestFullSocketIsReported(t *testing.T) {
	const n = 200
	l := newLab(t, NFQueue, 2, mesh(2, perfect))
	pin(t)
	q := l.delayer.(*queue)
	require.NoError(t, unix.SetsockoptInt(q.socket.fd, unix.SOL_SOCKET, unix.SO_RCVBUF, 8<<10))
	q.mu.Lock()
	for seq := range n {
		l.send(0, 1, seq, 0)
	}
	l.stream(0, hub, 1, 0, 0)
	q.mu.Unlock()

	// A gap shows with the next packet that fits, which may take some tries.
	sent := uint64(n)
	var s link.Stats
	for start := time.Now(); s.Packets+s.Overflow != sent; sent++ {
		require.Less(t, time.Since(start), patience, "%+v does not add up to %d", s, sent)
		l.send(0, 1, 0, 0)
		time.Sleep(20 * ms)
		var err error
		s, err = l.Stats()
		require.NoError(t, err)
	}
	require.Greater(t, s.Overflow, uint64(n/2))
}

func TestUnlinkedPairsAreCut(t *testing.T) {
	l := newLab(t, "", 2, []link.Change{on(0, 1, perfect)})
	pin(t)
	l.wantDelay(0, 1, 0)
	require.Zero(t, l.survivors(1, 0, 20))
}

// TestManyLinks needs a transaction that spans many netlink messages.
func TestManyLinks(t *testing.T) {
	const hosts = 50
	needNamespaces(t)
	r, err := New(Config{Hosts: hosts, Links: mesh(hosts, perfect)})
	require.NoError(t, err)
	defer r.Close()
	for c, want := range map[link.Condition]int{cut: 0, {Loss: 0.1}: hosts * (hosts - 1), perfect: hosts * (hosts - 1)} {
		require.NoError(t, r.Apply(mesh(hosts, c)))
		elements, err := new(nftables.Conn).GetSetElements(r.gate.links)
		require.NoError(t, err)
		require.Equal(t, want, len(elements))
	}
}

func TestMisuse(t *testing.T) {
	l := newLab(t, "", 2, mesh(2, perfect))
	require.ErrorContains(t, l.Attach(2, l.path(0)), "no such host")
	require.ErrorContains(t, l.Attach(1, l.path(0)), "already host 0")
	require.ErrorContains(t, l.Attach(0, "/proc/self/ns/net"), "hub's own")
	require.ErrorContains(t, l.Attach(0, t.TempDir()), "must be a network namespace")
	require.ErrorIs(t, l.Attach(0, t.TempDir()+"/gone"), os.ErrNotExist)
	_, err := New(Config{Hosts: 1})
	require.ErrorContains(t, err, "namespace of its own")
	l.stream(0, 1, 1, 0, 0) // none of that did harm

	require.NoError(t, l.Close())
	require.ErrorIs(t, l.Apply(nil), errClosed)
	_, err = netlink.LinkByName("host0")
	require.ErrorAs(t, err, new(netlink.LinkNotFoundError))
}
