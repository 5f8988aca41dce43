package store

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"os"
	"slices"

	"github.com/dgraph-io/badger/v4/y"
)

// Badger's write-ahead logs (.mem) and value logs (.vlog) share a format, which it
// reads only while it changes them. A header is followed by entries, each with two
// bytes of flags, three varints, the key and its version, the value and a checksum.
const (
	logHeaderSize  = 20
	maxEntryHeader = 22
	versionSize    = 8
	pointerSize    = 12

	flagPointer        = 1 << 1
	flagInTransaction  = 1 << 6
	flagEndTransaction = 1 << 7
)

// item is one version of a key, in a log or a table.
type item struct {
	key, value []byte
	version    uint64
	flags      byte
}

// pointer is the place of a value in a value log.
type pointer struct {
	file        uint32
	offset, end int64
}

func (it item) pointer() (p pointer, ok bool) {
	if it.flags&flagPointer == 0 || len(it.value) != pointerSize {
		return p, false
	}
	number := func(i int) uint32 { return binary.NativeEndian.Uint32(it.value[4*i:]) }
	return pointer{file: number(0), offset: int64(number(2)), end: int64(number(2)) + int64(number(1))}, true
}

// logReader reads a log's entries, up to the first that is not whole.
type logReader struct {
	file   *os.File
	r      *bufio.Reader
	buffer []byte
	// offset is the end of the last whole entry.
	offset, size int64
	err          error
}

// openLog starts to read at an offset. The caller must close the reader.
func openLog(path string, offset int64) (*logReader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	// The header begins with the number of an encryption key, which is 0 for none.
	var key [8]byte
	if err == nil && info.Size() >= logHeaderSize {
		if _, err = file.ReadAt(key[:], 0); err == nil && key != [8]byte{} {
			err = damaged("the header of %s is overwritten", info.Name())
		}
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	rest := io.NewSectionReader(file, offset, max(info.Size()-offset, 0))
	return &logReader{file: file, r: bufio.NewReaderSize(rest, 64<<10), offset: offset, size: info.Size()}, nil
}

// next returns an item that is valid until the next call.
func (l *logReader) next() (it item, ok bool) {
	header, err := l.r.Peek(maxEntryHeader)
	if err != nil && !errors.Is(err, io.EOF) {
		l.err = err
		return it, false
	}
	var numbers [3]uint64 // the lengths of the key and the value, and a time to live
	at := 2
	for i := range numbers {
		var n int
		if numbers[i], n = binary.Uvarint(header[min(at, len(header)):]); n <= 0 || i < 2 && numbers[i] > uint64(l.size) {
			return it, false
		}
		at += n
	}
	keyEnd := at + int(numbers[0])
	valueEnd := keyEnd + int(numbers[1])
	size := valueEnd + crc32.Size
	if numbers[0] <= versionSize || l.offset+int64(size) > l.size {
		return it, false
	}
	l.buffer = slices.Grow(l.buffer[:0], size)[:size]
	b := l.buffer
	if _, l.err = io.ReadFull(l.r, b); l.err != nil || crc32.Checksum(b[:valueEnd], castagnoli) != binary.BigEndian.Uint32(b[valueEnd:]) {
		return it, false
	}
	l.offset += int64(size)
	return item{key: y.ParseKey(b[at:keyEnd]), version: y.ParseTs(b[at:keyEnd]), value: b[keyEnd:valueEnd], flags: b[0]}, true
}

// endsBroken reports whether a write-ahead log goes on with something that a kill does
// not leave. A kill leaves zeros, or an entry that stops at the page on which it faulted.
func (l *logReader) endsBroken() bool {
	const page, longestEntry = 4096, 128
	var rest [2 * longestEntry]byte
	n, _ := l.file.ReadAt(rest[:], l.offset) // a short read is the file's end
	from := page - int(l.offset%page)
	if from >= longestEntry || from >= n {
		from = 0
	}
	return slices.ContainsFunc(rest[from:n], func(b byte) bool { return b != 0 })
}

// close returns any error but damage that ended the reading.
func (l *logReader) close() error { return errors.Join(l.err, l.file.Close()) }
