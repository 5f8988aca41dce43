package store

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

const (
	shedInterval = 250 * time.Millisecond
	// shedAfter is the growth in resident file pages at which they are shed.
	shedAfter = 4 << 20
	// A store that gains shedBelow events in an interval keeps its pages: it would
	// only read them back from the disk.
	shedBelow = 500
)

// shedPages keeps the node's resident memory flat until ctx ends. Badger writes
// its files through memory maps that it keeps, so all history would count as the
// node's memory until the machine ran short.
func (s *Store) shedPages(ctx context.Context) {
	dir, _ := filepath.Abs(s.dir) // a wrong path only sheds nothing
	dir, _ = filepath.EvalSymlinks(dir)
	ticker := time.NewTicker(shedInterval)
	defer ticker.Stop()
	for least := residentFileBytes(); ; {
		before, _ := s.LastEvent()
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if events, _ := s.LastEvent(); events-before >= shedBelow {
			continue
		}
		now := residentFileBytes()
		if least = min(least, now); now-least > shedAfter {
			shedFiles(dir)
			least = residentFileBytes()
		}
	}
}

func residentFileBytes() int {
	var size, resident, files int
	statm, _ := os.ReadFile("/proc/self/statm") // without /proc, it stays 0
	_, _ = fmt.Sscan(string(statm), &size, &resident, &files)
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
