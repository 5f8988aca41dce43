package store

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"hash/fnv"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/tanglenet/tanglenet/internal/protocol/codec"
)

const (
	// markFile records the last commit outside badger, which takes a damaged log for one
	// that ends early. A program that does not know the file leaves it as it is, so the
	// store may hold more than it says, but never less.
	markFile = "COMMIT"
	// The file holds the mark twice, so that a kill while it is written leaves one copy whole.
	markSize = headSize + 8 + 1 + crc32.Size
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// mark is the last commit, and what is needed to tell whether a power cut may have undone it.
type mark struct {
	head head
	// boot is a hash of the bootID, or 0 if there is none.
	boot uint64
	sync bool
}

func thisBoot() uint64 {
	id := bootID()
	if id == "" {
		return 0
	}
	hash := fnv.New64a()
	hash.Write([]byte(id))
	return hash.Sum64()
}

func (m mark) append(b []byte) []byte {
	start := len(b)
	if b = append(binary.BigEndian.AppendUint64(m.head.append(b), m.boot), 0); m.sync {
		b[len(b)-1] = 1
	}
	return binary.BigEndian.AppendUint32(b, crc32.Checksum(b[start:], castagnoli))
}

// decodeMark returns the first whole copy in the file's content, or nil.
func decodeMark(data []byte) *mark {
	for slot := range slices.Chunk(data, markSize) {
		r := codec.NewReader(slot)
		m := &mark{head: readHead(r), boot: r.Uint64(), sync: r.Uint8() == 1}
		if sum := r.Uint32(); r.Finish() == nil && sum == crc32.Checksum(slot[:markSize-crc32.Size], castagnoli) {
			return m
		}
	}
	return nil
}

// marker keeps the file up to date through a memory map, which takes no system call
// and outlives a kill.
type marker struct {
	mark
	mapped, buffer []byte
}

// open replaces the file, and flushes it so that the boot is known after a power cut.
func (m *marker) open(dir string) error {
	path := filepath.Join(dir, markFile)
	file, err := os.OpenFile(path+".new", os.O_RDWR|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	defer file.Close()
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	_, err = file.Write(m.append(m.append(nil)))
	if err = errors.Join(err, file.Sync()); err != nil {
		return err
	}
	if err = errors.Join(os.Rename(file.Name(), path), folder.Sync()); err != nil {
		return err
	}
	m.mapped, err = syscall.Mmap(int(file.Fd()), 0, 2*markSize, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_SHARED)
	return err
}

func (m *marker) set(h head) error {
	m.head = h
	m.buffer = m.append(m.buffer[:0])
	if guard(func() error {
		copy(m.mapped, m.buffer)
		copy(m.mapped[markSize:], m.buffer)
		return nil
	}) != nil {
		return errors.New("the disk is full, or " + markFile + " was cut short; check the disk, and start the node again")
	}
	return nil
}

func (m *marker) close() {
	if m.mapped != nil {
		_ = syscall.Munmap(m.mapped) // fails only for a range that is not mapped
		m.mapped = nil
	}
}
