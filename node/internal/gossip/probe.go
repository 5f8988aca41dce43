package gossip

import (
	"context"
	"encoding/binary"
	"time"
)

// A probe is a frame of its own kind, with the sender's clock at the write. It
// queues with the blocks, so between nodes that share a clock it measures their delay.
const (
	probeKind = 0xff
	probeSize = 1 + 8
	// MinProbe is the shortest time between probes.
	MinProbe = 100 * time.Millisecond
)

// Probe is a probe that has arrived.
type Probe struct {
	Peer          int
	Sent, Arrived time.Time
}

// Probes returns the latest probe of each open link, in no order.
func (m *Mesh) Probes() (probes []Probe) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, l := range m.links {
		if p := l.probed.Load(); p != nil && l.ctx.Err() == nil {
			probes = append(probes, *p)
		}
	}
	return probes
}

// sendProbes queues a probe on every link at each interval, until ctx ends.
func (m *Mesh) sendProbes(ctx context.Context) {
	if m.probe == 0 {
		return
	}
	ticker := time.NewTicker(m.probe)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		m.mu.Lock()
		for _, l := range m.links {
			if l.ctx.Err() == nil {
				l.push(item{probe: true}, probeSize)
			}
		}
		m.mu.Unlock()
	}
}

func appendProbe(b []byte) []byte {
	b = append(binary.BigEndian.AppendUint32(b, probeSize), probeKind)
	return binary.BigEndian.AppendUint64(b, uint64(time.Now().UnixNano()))
}

// takeProbe reports whether a frame was a probe.
func (l *Link) takeProbe(frame []byte) bool {
	if len(frame) != probeSize || frame[0] != probeKind {
		return false
	}
	l.probed.Store(&Probe{l.Peer, time.Unix(0, int64(binary.BigEndian.Uint64(frame[1:]))), time.Now()})
	return true
}
