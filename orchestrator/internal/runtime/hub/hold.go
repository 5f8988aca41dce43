package hub

import (
	"path/filepath"
	"strconv"
	"sync"
	"syscall"
)

// hold keeps the first hosts stopped until all have started. Running, they would
// take the processors from the engine, only to dial hosts that are not there yet.
type hold struct {
	// signal may fail, where a security module forbids it: that only costs time.
	signal func(pid int, sig syscall.Signal) error

	mu       sync.Mutex
	held     []int
	released bool
}

// add stops the process that has this folder in /proc, unless the hold is over.
func (h *hold) add(dir string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if pid, err := strconv.Atoi(filepath.Base(dir)); err == nil && !h.released && h.signal(pid, syscall.SIGSTOP) == nil {
		h.held = append(h.held, pid)
	}
}

func (h *hold) release() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, pid := range h.held {
		_ = h.signal(pid, syscall.SIGCONT) // fails only if it has ended
	}
	h.held, h.released = nil, true
}
