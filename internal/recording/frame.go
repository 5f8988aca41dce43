// Package recording keeps all that a node's engine was given and all that it answered, and
// plays that through fresh engines. A node's Recorder writes raw segments into a folder of
// its own. Gather joins the folders of a run, and stores each block once. Open reads the
// result, and Replay repeats one host. docs/reference/recording.md describes the format.
package recording

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
)

// Version is that of the format which this program writes.
const Version = 1

// Every file is the magic text, the version, and frames. A frame is a length of three
// bytes, a byte that checks the length, whole entries, and a checksum. Each checksum goes
// on from the one before, and the first from the file's name, so neither a frame nor a
// file can take another's place.
const (
	magic        = "tanglenet recording\n"
	frameHead    = 4
	checksumSize = 4
	// fullFrame is the size from which a writer begins a new frame, and splits an entry.
	fullFrame = 256 << 10
)

// An entry is its kind, its length as a varint, and its content. These numbers are stored.
const (
	entryHeader     = 1  // a segment's header, or the index, in JSON
	entryBlock      = 2  // a block's encoding
	entryRecord     = 3  // the archive's answer to Record
	entryFact       = 4  // the archive's answer to Fact
	entryCheckpoint = 5  // the archive's answer to Checkpoint
	entrySnapshot   = 6  // the engine's state
	entryReady      = 7  // the engine can now be built from the entries so far
	entryPeer       = 8  // a peer's number and name
	entryStep       = 9  // an input and its output
	entryPart       = 10 // the beginning of the next entry's content
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	// errTorn says that a file ends inside a frame, as it may after a kill.
	errTorn    = errors.New("it is cut short")
	errAltered = errors.New("it was altered, or is another file under this name")
)

func checksum(data []byte) uint32 { return crc32.Checksum(data, castagnoli) }

func lengthCheck(head []byte) byte { return ^(head[0] ^ head[1] ^ head[2]) }

// frameWriter gathers entries in memory until flush writes them.
type frameWriter struct {
	to     io.Writer
	buffer []byte
	// open is where the unfinished frame begins in the buffer, or -1.
	open int
	sum  uint32
	// size counts the bytes that were written.
	size int64
	err  error
}

func newFrameWriter(to io.Writer, name string) *frameWriter {
	return &frameWriter{to: to, buffer: append([]byte(magic), Version), open: -1, sum: checksum([]byte(name))}
}

func (w *frameWriter) add(kind byte, content []byte) {
	for ; len(content) > fullFrame; content = content[fullFrame:] {
		w.add(entryPart, content[:fullFrame])
		w.spill()
	}
	if w.open < 0 {
		w.open, w.buffer = len(w.buffer), append(w.buffer, 0, 0, 0, 0)
	}
	w.buffer = append(binary.AppendUvarint(append(w.buffer, kind), uint64(len(content))), content...)
	if len(w.buffer)-w.open >= fullFrame {
		w.endFrame()
	}
}

func (w *frameWriter) endFrame() {
	if w.open < 0 {
		return
	}
	frame := w.buffer[w.open:]
	n := len(frame) - frameHead
	frame[0], frame[1], frame[2] = byte(n>>16), byte(n>>8), byte(n)
	frame[3] = lengthCheck(frame)
	w.sum = crc32.Update(w.sum, castagnoli, frame)
	w.open, w.buffer = -1, binary.BigEndian.AppendUint32(w.buffer, w.sum)
}

// spill flushes a buffer that has grown large. The next flush returns any error.
func (w *frameWriter) spill() {
	if len(w.buffer) >= fullFrame {
		_ = w.flush()
	}
}

// flush writes all entries with one call. After a failure it writes nothing more.
func (w *frameWriter) flush() error {
	if w.endFrame(); w.err == nil && len(w.buffer) > 0 {
		_, w.err = w.to.Write(w.buffer)
		w.size += int64(len(w.buffer))
	}
	w.buffer = w.buffer[:0]
	return w.err
}

// frameReader yields a file's entries, each only after its frame has passed its checks.
type frameReader struct {
	from *bufio.Reader
	// size is the file's, and end is where the last good frame ends.
	size, end   int64
	sum         uint32
	frame, rest []byte
}

func newFrameReader(from io.Reader, size int64, name string) *frameReader {
	return &frameReader{from: bufio.NewReaderSize(from, int(min(size, 64<<10))), size: size, sum: checksum([]byte(name))}
}

// next returns an entry, which is valid until the next call, or io.EOF at a frame's edge.
func (r *frameReader) next() (kind byte, content []byte, err error) {
	var parts []byte
	for kind, content, err = r.nextPart(); kind == entryPart; kind, content, err = r.nextPart() {
		parts = append(parts, content...)
	}
	if parts == nil {
		return kind, content, err
	}
	return kind, append(parts, content...), err
}

func (r *frameReader) nextPart() (kind byte, content []byte, err error) {
	for len(r.rest) == 0 {
		if err := r.readFrame(); err != nil {
			return 0, nil, err
		}
	}
	n, width := binary.Uvarint(r.rest[1:])
	if width <= 0 || n > uint64(len(r.rest)-1-width) {
		return 0, nil, errAltered
	}
	kind, content, r.rest = r.rest[0], r.rest[1+width:][:n:n], r.rest[1+width+int(n):]
	return kind, content, nil
}

// offset is where in the file the last entry ends.
func (r *frameReader) offset() int64 { return r.end - checksumSize - int64(len(r.rest)) }

func (r *frameReader) readFrame() error {
	if r.end == 0 {
		start, err := r.read(0, len(magic)+1)
		switch {
		case err != nil:
			return err
		case string(start[:len(magic)]) != magic:
			return errors.New("it is not a file of a recording")
		case start[len(magic)] != Version:
			return fmt.Errorf("it has version %d and this program reads version %d, so it is altered or needs a newer tanglenet", start[len(magic)], Version)
		}
		r.end = int64(len(start))
	}
	if r.end == r.size {
		return io.EOF
	}
	head, err := r.read(r.end, frameHead)
	if err != nil {
		return err
	} else if head[3] != lengthCheck(head) {
		return errAltered
	}
	n, sum := int(head[0])<<16|int(head[1])<<8|int(head[2]), crc32.Update(r.sum, castagnoli, head)
	body, err := r.read(r.end+frameHead, n+checksumSize)
	if err != nil {
		return err
	}
	if sum = crc32.Update(sum, castagnoli, body[:n]); sum != binary.BigEndian.Uint32(body[n:]) {
		return errAltered
	}
	r.sum, r.rest, r.end = sum, body[:n], r.end+int64(frameHead+len(body))
	return nil
}

// read returns the next n bytes, which begin at the given offset.
func (r *frameReader) read(at int64, n int) ([]byte, error) {
	if int64(n) > r.size-at {
		return nil, errTorn
	}
	r.frame = slices.Grow(r.frame[:0], n)[:n]
	_, err := io.ReadFull(r.from, r.frame)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errTorn
	}
	return r.frame, err
}
