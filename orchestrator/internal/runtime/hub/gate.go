package hub

import (
	"path/filepath"
	"strconv"
	"sync"
	"syscall"
)

// startGate keeps the first hosts stopped until all have started. If they ran, they
// would take processor time from the Docker engine only to dial hosts that do not
// exist yet.
type startGate struct {
	// signal fails where a security module forbids it. The start is then only slower.
	signal func(pid int, sig syscall.Signal) error

	mu       sync.Mutex
	stopped  []int
	released bool
}

// add stops the process that has this folder in /proc, unless release has been called.
func (g *startGate) add(dir string) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if pid, err := strconv.Atoi(filepath.Base(dir)); err == nil && !g.released && g.signal(pid, syscall.SIGSTOP) == nil {
		g.stopped = append(g.stopped, pid)
	}
}

func (g *startGate) release() {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, pid := range g.stopped {
		_ = g.signal(pid, syscall.SIGCONT) // fails only if it has ended
	}
	g.stopped, g.released = nil, true
}
