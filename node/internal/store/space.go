package store

import (
	"errors"
	"fmt"
	"os"
	"syscall"
	"time"
)

// reserve is room for badger to flush its memory tables and end a compaction.
// It writes through memory maps, so a disk that is really full kills the process.
const reserve = 64 << 20

// busyReserve is the reserve under the busy profile. The store leaves that profile
// long before, when less than busyRoom is free.
const busyReserve, busyRoom = 512 << 20, 2 << 30

// With plenty of room the store checks the disk less often: it waits one second
// for each multiple of roomy that is free, and ten seconds at most.
const roomy = 8 << 30

// ErrDiskFull says that the store stopped short of filling its disk.
var ErrDiskFull = errors.New("the disk is nearly full")

func freeSpace(dir string) (uint64, error) {
	var fs syscall.Statfs_t
	err := syscall.Statfs(dir, &fs)
	return fs.Bavail * uint64(fs.Bsize), err
}

// checkSpace fails unless size bytes fit on the disk beside the reserve.
func (s *Store) checkSpace(size int) error {
	if s.unchecked += size; s.unchecked < reserve && time.Now().Before(s.roomyUntil) {
		return nil
	}
	free, err := s.free()
	s.spacious = free > busyRoom
	if s.unchecked, s.roomyUntil = 0, (time.Time{}); err == nil && free > roomy {
		s.roomyUntil = time.Now().Add(time.Duration(min(free/roomy, 10)) * time.Second)
	}
	need := uint64(reserve + size)
	if s.profile == busy {
		need = uint64(busyReserve + size)
	}
	if err == nil && free < need {
		return fmt.Errorf("%w: %d MB are free, and the store needs more than %d; make room and start the node again",
			ErrDiskFull, free>>20, need>>20)
	}
	return err
}

// Size is the bytes that the store takes on the disk. Its logs are sparse files.
func (s *Store) Size() (size int64) {
	files, _ := os.ReadDir(s.dir) // what cannot be read, or has just gone, counts as empty
	for _, file := range files {
		if info, err := file.Info(); err == nil {
			size += 512 * info.Sys().(*syscall.Stat_t).Blocks
		}
	}
	return size
}
