package store

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	shedInterval = 250 * time.Millisecond
	// shedAfter is how far the resident file pages may grow before they are released.
	shedAfter = 4 << 20
	// A store that gains busyEvents in an interval would soon read released pages back
	// from the disk, so it keeps up to busyShedAfter of them.
	busyEvents    = 500
	busyShedAfter = 256 << 20
	// A store that has gained fewer than lookAfter events skips the check, but for at
	// most maxSkips intervals.
	lookAfter, maxSkips = 20, 3
)

// shedPages bounds the node's resident memory until ctx ends. Badger writes its files
// through memory maps and keeps them mapped. Without this, the whole history would
// count as the node's memory until the machine ran short.
func (s *Store) shedPages(ctx context.Context) {
	dir, _ := filepath.Abs(s.dir) // a wrong path only sheds nothing
	dir, _ = filepath.EvalSymlinks(dir)
	statm, err := unix.Open("/proc/self/statm", unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return
	}
	defer unix.Close(statm)
	ticker := time.NewTicker(shedInterval)
	defer ticker.Stop()
	looked, _ := s.LastEvent()
	for least, skips := residentFileBytes(statm), 0; ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		events, _ := s.LastEvent()
		if events-looked < lookAfter && skips < maxSkips {
			skips++
			continue
		}
		limit := shedAfter
		if events-looked >= busyEvents {
			limit = busyShedAfter
		}
		looked, skips = events, 0
		now := residentFileBytes(statm)
		if least = min(least, now); now-least > limit {
			shedFiles(dir)
			least = residentFileBytes(statm)
		}
	}
}

// residentFileBytes uses a raw system call, so that an idle node does not wake Go's
// scheduler. Package nonblock explains the cost.
func residentFileBytes(statm int) int {
	var size, resident, files int
	var text [128]byte
	_, _, _ = unix.RawSyscall6(unix.SYS_PREAD64, uintptr(statm), uintptr(unsafe.Pointer(&text)), uintptr(len(text)), 0, 0, 0)
	_, _ = fmt.Sscan(string(text[:]), &size, &resident, &files) // after a failed read, it stays 0
	return files * os.Getpagesize()
}

// shedFiles asks the kernel to reclaim the store's pages. That advice loses no
// data, even if a range has since been mapped to something else.
func shedFiles(dir string) {
	maps, _ := os.ReadFile("/proc/self/maps")
	for line := range strings.Lines(string(maps)) {
		if !strings.Contains(line, " "+dir+"/") {
			continue
		}
		var start, end uintptr
		if _, err := fmt.Sscanf(line, "%x-%x", &start, &end); err == nil {
			_, _, _ = unix.Syscall(unix.SYS_MADVISE, start, end-start, unix.MADV_PAGEOUT) // Linux has it from 5.4
		}
	}
}
