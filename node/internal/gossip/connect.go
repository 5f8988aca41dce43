package gossip

import (
	"container/list"
	"context"
	"errors"
	"log/slog"
	"net"
	"sync"
	"syscall"
	"time"

	"github.com/tanglenet/tanglenet/internal/nonblock"
)

// keepConnected dials a peer whenever its link is missing or silent.
func (m *Mesh) keepConnected(ctx context.Context, peer int, address string) {
	for ctx.Err() == nil {
		if l := m.link(peer); m.healthy(l) {
			sleep(l.ctx, m.timing.Suspect-time.Since(l.lastHeard()))
		} else {
			m.redial(ctx, peer, address)
		}
	}
}

func (m *Mesh) healthy(l *Link) bool {
	return l != nil && l.ctx.Err() == nil && time.Since(l.lastHeard()) < m.timing.Suspect
}

// redial starts overlapping attempts until the peer is heard. Fresh attempts find
// a healed link at once, and long ones outlast a slow link's handshake: every
// second attempt gets twice the time, every fourth four times, and so on.
func (m *Mesh) redial(ctx context.Context, peer int, address string) {
	attempts, cancel := context.WithCancel(ctx)
	defer cancel()
	for n := uint(0); ctx.Err() == nil && !m.healthy(m.link(peer)); n++ {
		patience, pause := m.timing.Attempt(n)
		m.workers.Go(func() {
			attempt, cancel := context.WithTimeout(attempts, patience)
			defer cancel()
			if err := m.dial(ctx, attempt, peer, address); err != nil {
				m.fault(m.PeerName(peer), err)
			}
		})
		sleep(ctx, pause)
	}
}

// dial makes one attempt. The link that comes of it lasts until ctx ends.
func (m *Mesh) dial(ctx, attempt context.Context, peer int, address string) error {
	began := time.Now()
	dialler := net.Dialer{KeepAlive: -1, Control: func(_, _ string, socket syscall.RawConn) error {
		allowSlowHandshakes(socket)
		return nil
	}}
	conn, err := dialler.DialContext(attempt, "tcp", address)
	if err != nil {
		return err
	}
	conn, connected := nonblock.Conn(conn), time.Now()
	release := context.AfterFunc(attempt, func() { conn.Close() })
	proof, err := m.greet(conn, m.identity(peer))
	if release() && err == nil {
		l := m.newLink(conn, peer, began, time.Since(connected))
		l.dialled, l.proof = true, proof
		if m.adopt(ctx, l) {
			return nil
		}
	}
	conn.Close()
	return err
}

// accept answers connections. When too many handshakes are under way the oldest
// is dropped, so that idle connections cannot keep a peer out.
func (m *Mesh) accept(ctx context.Context) {
	tuneListener(m.listener)
	var mu sync.Mutex
	var pending list.List
	limit := 256 + 4*len(m.network.Nodes)
	for ctx.Err() == nil {
		conn, err := m.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil {
			slog.Warn("cannot accept a peer", "cause", err)
			sleep(ctx, m.timing.Redial)
			continue
		}
		attempt, cancel := context.WithTimeout(ctx, m.timing.Handshake)
		mu.Lock()
		if pending.Len() >= limit {
			pending.Remove(pending.Front()).(context.CancelFunc)()
		}
		entry := pending.PushBack(cancel)
		mu.Unlock()
		m.workers.Go(func() {
			defer cancel()
			if err := m.admit(ctx, attempt, conn); err != nil {
				m.fault(conn.RemoteAddr().String(), err)
			}
			mu.Lock()
			defer mu.Unlock()
			pending.Remove(entry)
		})
	}
}

func tuneListener(listener net.Listener) {
	switch l := listener.(type) {
	case nonblock.Listener:
		tuneListener(l.Listener)
	case syscall.Conn:
		if socket, err := l.SyscallConn(); err == nil {
			allowSlowHandshakes(socket)
		}
	}
}

// admit answers the handshake of an incoming connection, and adopts the link.
func (m *Mesh) admit(ctx, attempt context.Context, conn net.Conn) error {
	began := time.Now()
	release := context.AfterFunc(attempt, func() { conn.Close() })
	node, err := m.answer(conn)
	if !release() || err != nil || !m.adopt(ctx, m.newLink(conn, node, began, time.Since(began))) {
		conn.Close()
	}
	return err
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
