package router

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/link"
)

// BenchmarkHundredHosts sends 40,000 packets a second over 800 links, and
// samples those to host 0, which have 100 ms.
func BenchmarkHundredHosts(b *testing.B) {
	b.Run("equal", func(b *testing.B) { hundredHosts(b, func(int) time.Duration { return 100 * ms }) })
	b.Run("mixed", func(b *testing.B) {
		hundredHosts(b, func(to int) time.Duration { return time.Duration(10+(to*30+90)%400) * ms })
	})
}

func hundredHosts(b *testing.B, delayTo func(host int) time.Duration) {
	const hosts, degree, perMilli = 100, 8, 40
	var links []link.Change
	for i := range hosts * degree {
		to := (i + 1 + i/hosts) % hosts
		links = append(links, on(i%hosts, to, delay(delayTo(to))))
	}
	l := newLab(b, "", hosts, links)
	payload := make([]byte, 400)
	start, samples := time.Now(), 0
	for i := 0; b.Loop(); i++ {
		if i%perMilli == 0 {
			time.Sleep(time.Until(start.Add(time.Duration(i/perMilli) * ms)))
		}
		// Host 0 keeps its packets as samples; the others never read theirs.
		if c := links[i%len(links)]; c.To != 0 {
			_, _ = l.socks[c.From].WriteToUDPAddrPort(payload, endpoint(c.To))
		} else if samples < 4000 {
			l.send(c.From, 0, i, len(payload))
			samples++
		}
	}
	got := make([]datagram, samples)
	for i := range got {
		got[i] = l.receive(0)
	}
	s, err := l.Stats()
	require.NoError(b, err)
	if d := sortedDelays(got); len(d) > 0 {
		b.ReportMetric(d[len(d)/2].Seconds()*1e3, "median-ms")
		b.ReportMetric(d[len(d)*99/100].Seconds()*1e3, "p99-ms")
	}
	b.ReportMetric(s.MaxLate.Seconds()*1e3, "max-late-ms")
	b.ReportMetric(float64(s.Overflow), "overflow")
}
