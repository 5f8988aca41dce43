package relay

import (
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/link"
)

const (
	ms = time.Millisecond
	// patience bounds a wait for something that must happen.
	patience = 30 * time.Second
	// quiet is how long to watch for something that must not.
	quiet = 100 * ms
	// down is a host that does not listen.
	down = 3
)

var (
	perfect = link.Condition{}
	cut     = link.Condition{Cut: true}
)

func delay(d time.Duration) link.Condition { return link.Condition{Delay: d} }

func on(from, to int, c link.Condition) link.Change {
	return link.Change{Link: link.Link{From: from, To: to}, Condition: c}
}

// A lab has perfect links between host 0 and hosts 1, 2 and down.
type lab struct {
	*Relay
	t     *testing.T
	hosts [down]*net.TCPListener
}

func newLab(t *testing.T) *lab {
	t.Parallel()
	l := &lab{t: t}
	var links []link.Change
	var err error
	for i := range l.hosts {
		l.hosts[i], err = net.ListenTCP("tcp4", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
		require.NoError(t, err)
		t.Cleanup(func() { _ = l.hosts[i].Close() })
		links = append(links, on(0, i+1, perfect), on(i+1, 0, perfect))
	}
	l.Relay, err = New(links, func(host int) string {
		if host == down {
			return ""
		}
		return l.hosts[host].Addr().String()
	})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, l.Close()) })
	return l
}

func (l *lab) apply(changes ...link.Change) { require.NoError(l.t, l.Apply(changes)) }

func (l *lab) dial(from, to int) *net.TCPConn {
	c, err := net.Dial("tcp", l.Addr(from, to))
	require.NoError(l.t, err)
	l.t.Cleanup(func() { _ = c.Close() })
	return c.(*net.TCPConn)
}

func (l *lab) accepted(host int, within time.Duration) (*net.TCPConn, error) {
	require.NoError(l.t, l.hosts[host].SetDeadline(time.Now().Add(within)))
	c, err := l.hosts[host].AcceptTCP()
	if err == nil {
		l.t.Cleanup(func() { _ = c.Close() })
	}
	return c, err
}

func (l *lab) connect(from, to int) (client, server *net.TCPConn) {
	client = l.dial(from, to)
	server, err := l.accepted(to, patience)
	require.NoError(l.t, err)
	return client, server
}

func (l *lab) write(c net.Conn, text string) {
	_, err := io.WriteString(c, text)
	require.NoError(l.t, err)
}

func read(c net.Conn, n int, within time.Duration) (string, error) {
	if err := c.SetReadDeadline(time.Now().Add(within)); err != nil {
		return "", err
	}
	b := make([]byte, n)
	n, err := io.ReadFull(c, b)
	return string(b[:n]), err
}

func (l *lab) expect(c net.Conn, want string) {
	l.t.Helper()
	got, err := read(c, len(want), patience)
	require.NoError(l.t, err)
	require.True(l.t, want == got, "the bytes differ")
}

func (l *lab) expectError(c net.Conn, within time.Duration, want error) {
	l.t.Helper()
	_, err := read(c, 1, within)
	require.ErrorIs(l.t, err, want)
}

// delays times n bytes, one after another, and sorts the results.
func (l *lab) delays(src, dst net.Conn, n int) (d []time.Duration) {
	for range n {
		start := time.Now()
		l.write(src, "x")
		l.expect(dst, "x")
		d = append(d, time.Since(start))
	}
	slices.Sort(d)
	return d
}

// settle repeats a measurement until it passes. A busy machine can spoil one
// attempt, but a wrong shaper fails them all.
func settle(t *testing.T, measure func() error) {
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

func (l *lab) wantDelay(src, dst net.Conn, want time.Duration) (median time.Duration) {
	l.t.Helper()
	settle(l.t, func() error {
		d := l.delays(src, dst, 7)
		require.GreaterOrEqual(l.t, d[0], want)
		if median = d[3]; median > want+5*ms {
			return fmt.Errorf("median delay is %s, want %s", median, want)
		}
		return nil
	})
	return median
}

// transfer checks that random bytes arrive intact, and times them.
func (l *lab) transfer(src, dst net.Conn, size int) time.Duration {
	data := make([]byte, size)
	_, _ = rand.Read(data)
	start := time.Now()
	go func() { _, _ = src.Write(data) }() // a failure shows as a short read
	l.expect(dst, string(data))
	return time.Since(start)
}

func TestDelay(t *testing.T) {
	if testing.Short() {
		t.Skip("waits in real time")
	}
	l := newLab(t)
	a, b := l.connect(0, 1)
	l.apply(on(0, 1, delay(100*ms)))
	t.Logf("relay, 100ms on 0->1: median %s, and %s back", l.wantDelay(a, b, 100*ms), l.wantDelay(b, a, 0))
	l.apply(on(0, 1, perfect), on(1, 0, delay(100*ms)))
	t.Logf("relay, 100ms on 1->0: median %s, and %s back", l.wantDelay(b, a, 100*ms), l.wantDelay(a, b, 0))
	s, err := l.Stats()
	require.NoError(t, err)
	require.GreaterOrEqual(t, s.Packets, uint64(28))
	require.Positive(t, s.MaxLate)
}

func TestJitter(t *testing.T) {
	if testing.Short() {
		t.Skip("waits in real time")
	}
	l := newLab(t)
	a, b := l.connect(0, 1)
	l.apply(on(0, 1, link.Condition{Delay: 15 * ms, Jitter: 10 * ms}))
	settle(t, func() error {
		d := l.delays(a, b, 40)
		require.GreaterOrEqual(t, d[0], 5*ms)
		if d[4] > 12*ms || d[35] < 19*ms || d[35] > 29*ms {
			return fmt.Errorf("delays are not spread over 5ms to 25ms: %v", d)
		}
		return nil
	})
}

func TestOrderAcrossChanges(t *testing.T) {
	l := newLab(t)
	a, b := l.connect(0, 1)
	l.apply(on(0, 1, delay(100*ms)))
	start := time.Now()
	var want bytes.Buffer
	want.WriteString("x")
	l.write(a, "x")
	require.Eventually(t, func() bool {
		l.mu.Lock()
		defer l.mu.Unlock()
		return l.lanes[link.Link{To: 1}].last.Sub(start) >= 100*ms
	}, patience, ms)
	for i, c := range []link.Condition{perfect, cut, {Jitter: 30 * ms, Loss: 0.1}, {Bandwidth: 1e7}} {
		l.apply(on(0, 1, c))
		for j := range 200 {
			_, err := fmt.Fprintln(io.MultiWriter(a, &want), i, j)
			require.NoError(t, err)
		}
	}
	l.expect(b, want.String())
}

func TestLossShowsAsDelay(t *testing.T) {
	if testing.Short() {
		t.Skip("waits in real time")
	}
	l := newLab(t)
	l.apply(on(0, 1, link.Condition{Delay: 5 * ms, Loss: 0.2}))
	const n = 2000
	lost := 0
	for range n {
		s, ok := l.send(t.Context(), link.Link{To: 1}, make([]byte, readSize), nil)
		require.True(t, ok)
		require.Len(t, s.data, link.MaxSegment, "loss strikes segments, not whole writes")
		if s.lost {
			lost++
		}
	}
	require.InDelta(t, 0.2, float64(lost)/n, 0.06)

	a, b := l.connect(0, 2)
	l.apply(on(0, 2, link.Condition{Loss: 0.03}), on(2, 0, delay(100*ms)))
	require.GreaterOrEqual(t, l.transfer(a, b, 1<<20), 100*ms, "a resend takes a round trip")
}

func TestHealEndsHeavyLoss(t *testing.T) {
	l := newLab(t)
	a, b := l.connect(0, 1)
	l.apply(on(0, 1, link.Condition{Loss: 1 - 1e-9}))
	l.write(a, "x")
	l.expectError(b, quiet, os.ErrDeadlineExceeded)
	l.apply(on(0, 1, perfect))
	l.expect(b, "x")
}

// Each fault would hold the bytes for far longer than the test waits for them.
func TestWhatALinkHoldsFollowsAnEasing(t *testing.T) {
	slow, narrow := delay(link.MaxDelay), link.Condition{Bandwidth: link.MinBandwidth}
	for name, steps := range map[string][]link.Condition{
		"a delay":            {slow, delay(20 * ms)},
		"a delay and a cut":  {slow, cut, delay(20 * ms)},
		"a delay with loss":  {{Delay: link.MaxDelay, Loss: 0.999}, delay(20 * ms)},
		"a delayed throttle": {{Delay: link.MaxDelay, Bandwidth: link.MinBandwidth}, delay(20 * ms)},
		"a wider throttle":   {narrow, {Delay: 20 * ms, Bandwidth: 10_000_000}},
		"and then worse":     {slow, delay(20 * ms), cut, delay(20 * ms)},
	} {
		t.Run(name, func(t *testing.T) {
			l := newLab(t)
			a, b := l.connect(0, 1)
			l.apply(on(0, 1, steps[0]))
			text := strings.Repeat(rand.Text(), 1000)
			l.write(a, text)
			require.Eventually(t, func() bool {
				l.mu.Lock()
				defer l.mu.Unlock()
				return time.Until(l.lanes[link.Link{To: 1}].last) > time.Second
			}, patience, ms)
			eased := time.Now()
			for _, c := range steps[1:] {
				l.apply(on(0, 1, c))
			}
			l.expect(b, text)
			require.GreaterOrEqual(t, time.Since(eased), 20*ms)
		})
	}
}

func TestADiallerThatGivesUpFreesItsSlotOnASlowLink(t *testing.T) {
	l := newLab(t)
	l.apply(on(0, 1, delay(link.MaxDelay)))
	quitter := l.dial(0, 1)
	require.NoError(t, quitter.CloseWrite())
	l.expectError(quitter, patience, io.EOF)
}

func TestResendAfter(t *testing.T) {
	for n, want := range map[int]time.Duration{1: 100 * ms, 2: 300 * ms, 3: 600 * ms, 4: 1200 * ms, 500: 2 * time.Minute} {
		require.Equal(t, want, link.ResendAfter(n, 100*ms), "loss %d", n)
	}
}

func TestBandwidth(t *testing.T) {
	if testing.Short() {
		t.Skip("waits in real time")
	}
	const segments, rate = 100, 4_000_000
	l := newLab(t)
	a, b := l.connect(0, 1)
	l.apply(on(0, 1, link.Condition{Bandwidth: rate}))
	settle(t, func() error {
		got := segments * (link.MaxSegment + link.SegmentHeaders) * 8 / l.transfer(a, b, segments*link.MaxSegment).Seconds()
		require.Less(t, got, 1.01*rate)
		if got < 0.95*rate {
			return fmt.Errorf("measured %.0f bit/s, want %d", got, rate)
		}
		t.Logf("%d bit/s: measured %.0f", rate, got)
		return nil
	})
}

func TestCutHoldsBytesAndCloses(t *testing.T) {
	l := newLab(t)
	a, b := l.connect(0, 1)
	c, d := l.connect(0, 2)
	l.apply(on(0, 1, cut))
	l.write(a, "last words")
	require.NoError(t, a.CloseWrite())
	l.expectError(b, quiet, os.ErrDeadlineExceeded)
	l.wantDelay(c, d, 0)
	l.wantDelay(b, a, 0)
	l.apply(on(0, 1, perfect))
	l.expect(b, "last words")
	l.expectError(b, patience, io.EOF)
	l.wantDelay(b, a, 0) // half closed
}

func TestCutHidesADeadPeer(t *testing.T) {
	l := newLab(t)
	a, b := l.connect(0, 1)
	l.apply(on(1, 0, cut))
	require.NoError(t, b.SetLinger(0))
	require.NoError(t, b.Close())
	for range 3 {
		l.write(a, "anyone there?")
		l.expectError(a, quiet/2, os.ErrDeadlineExceeded)
	}
	l.apply(on(1, 0, perfect))
	require.Eventually(t, func() bool { _, err := a.Write([]byte("x")); return err != nil }, patience, ms)
}

func TestCutHoldsNewConnections(t *testing.T) {
	l := newLab(t)
	for _, c := range []link.Change{on(0, 1, cut), on(1, 0, cut)} {
		l.apply(c)
		a := l.dial(0, 1)
		l.write(a, "hello")
		_, err := l.accepted(1, quiet)
		require.ErrorIs(t, err, os.ErrDeadlineExceeded)

		// The relay drops a dialler that gives up, so the target never sees it.
		quitter := l.dial(0, 1)
		l.write(quitter, "stale")
		require.NoError(t, quitter.CloseWrite())
		l.expectError(quitter, patience, io.EOF)

		l.apply(on(c.From, c.To, perfect))
		b, err := l.accepted(1, patience)
		require.NoError(t, err)
		l.expect(b, "hello")
	}
}

func TestAConnectionThatBothSidesIgnoreIsClosed(t *testing.T) {
	if testing.Short() {
		t.Skip("waits in real time")
	}
	l := newLab(t)
	client := l.dial(0, 1)
	l.write(client, "anyone?")
	require.NoError(t, client.CloseWrite())
	_, err := read(client, 1, patience)
	require.ErrorIs(t, err, io.EOF)

	server, err := l.accepted(1, patience)
	require.NoError(t, err)
	l.expect(server, "anyone?")
}

func TestRefusalTakesARoundTrip(t *testing.T) {
	l := newLab(t)
	l.apply(on(0, down, delay(30*ms)), on(down, 0, delay(20*ms)))
	start := time.Now()
	c, err := net.Dial("tcp", l.Addr(0, down))
	if err == nil {
		defer c.Close()
		_, err = read(c, 1, patience)
	}
	require.ErrorContains(t, err, "reset")
	require.GreaterOrEqual(t, time.Since(start), 50*ms)
}

func TestCutWhileDiallingHidesTheRefusal(t *testing.T) {
	l := newLab(t)
	dialling := make(chan struct{})
	r, err := New([]link.Change{on(0, 1, perfect), on(1, 0, perfect)}, func(int) string {
		dialling <- struct{}{}
		<-dialling
		return ""
	})
	require.NoError(t, err)
	require.NoError(t, l.Close())
	l.Relay = r
	a := l.dial(0, 1)
	<-dialling
	l.apply(on(1, 0, cut))
	close(dialling)
	l.expectError(a, quiet, os.ErrDeadlineExceeded)
	l.apply(on(1, 0, perfect))
	_, err = read(a, 1, patience)
	require.ErrorContains(t, err, "reset")
}

func TestBackPressure(t *testing.T) {
	l := newLab(t)
	a, b := l.connect(0, 1)
	l.apply(on(0, 1, delay(10*ms)))
	// Nothing reads at the far end. The kernel's own buffers take some megabytes as well.
	require.NoError(t, a.SetWriteDeadline(time.Now().Add(500*ms)))
	_, err := a.Write(make([]byte, 32*minWindow))
	require.ErrorIs(t, err, os.ErrDeadlineExceeded)
	l.wantDelay(b, a, 0)

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for transit, want := range map[time.Duration]int{0: 4 << 20, 2 * time.Second: 36 << 20, link.MaxDelay: 64 << 20} {
		f, s := newFlight(), segment{data: make([]byte, 1024-segmentCost), due: time.Time{}.Add(transit)}
		for f.push(ended, s) {
			require.LessOrEqual(t, f.size, want)
		}
		require.Len(t, f.segments, want/1024)
	}
}

func TestThroughput(t *testing.T) {
	if testing.Short() {
		t.Skip("waits in real time")
	}
	l := newLab(t)
	l.apply(on(0, 1, delay(20*ms)), on(1, 0, delay(20*ms)))
	a, b := l.connect(0, 1)
	settle(t, func() error {
		// Waiting out the delay for each read would take ten seconds.
		if took := l.transfer(a, b, 2*minWindow); took > 2*time.Second {
			return fmt.Errorf("8 MB took %s", took)
		}
		return nil
	})
}

func TestApplyAndClose(t *testing.T) {
	l := newLab(t)
	a, b := l.connect(0, 1)
	require.ErrorContains(t, l.Apply([]link.Change{on(0, 1, cut), on(1, 2, perfect), on(0, 2, delay(-1))}), "link 0->2")
	require.Empty(t, l.Addr(1, 2))
	l.wantDelay(a, b, 0)

	l.apply(on(1, 2, perfect))
	l.dial(1, 2)
	_, err := l.accepted(2, quiet)
	require.ErrorIs(t, err, os.ErrDeadlineExceeded, "there is no link back")

	require.NoError(t, l.Close())
	l.expectError(a, patience, io.EOF)
	l.expectError(b, patience, io.EOF)
	require.ErrorContains(t, l.Apply(nil), "closed")
}
