package recording

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// blockIndex says where each block lies in the file of blocks.
type blockIndex struct {
	places map[digest.ID]place
	// file is closed by the garbage collector, once no replayed engine can read from it.
	file *os.File
	// err says why the file could not be read to its end.
	err error
}

type place struct {
	offset int64
	size   int
}

func indexBlocks(dir string, want seal) *blockIndex {
	x := &blockIndex{places: map[digest.ID]place{}}
	x.file, _ = os.Open(filepath.Join(dir, blocksFile)) // readFile meets the same error
	x.err = readFile(dir, blocksFile, &want, func(r *frameReader, _ byte, content []byte) error {
		// No block is large enough to be split, so each lies in one piece.
		offset := r.offset() - int64(len(content))
		if offset < 0 {
			return errAltered
		}
		x.places[tangle.IDOf(content)] = place{offset, len(content)}
		return nil
	})
	return x
}

// blockReader fetches blocks for one replay. Each call decodes a new Block, because a block
// remembers whether it is valid, and that must not pass from one host to another.
type blockReader struct {
	index *blockIndex
	// pages holds recent parts of the file. A host needs blocks in nearly the file's order.
	pages [16]page
	// err says why a block could not be had.
	err error
}

const pageSize = 16 << 10

type page struct {
	offset int64
	data   []byte
}

// bytesAt returns a copy of a place's bytes.
func (r *blockReader) bytesAt(at place) ([]byte, error) {
	number, start := at.offset/pageSize, int(at.offset%pageSize)
	p, end := &r.pages[number%int64(len(r.pages))], start+at.size
	if p.offset != number*pageSize || len(p.data) < end {
		size := max(pageSize, end)
		p.offset, p.data = number*pageSize, slices.Grow(p.data[:0], size)[:size]
		n, err := r.index.file.ReadAt(p.data, p.offset)
		if p.data = p.data[:n]; n < end {
			return nil, err
		}
	}
	return bytes.Clone(p.data[start:end]), nil
}

// get returns nil after a failure.
func (r *blockReader) get(id digest.ID) *tangle.Block {
	b, err := r.read(id)
	if r.err == nil {
		r.err = err
	}
	return b
}

func (r *blockReader) read(id digest.ID) (*tangle.Block, error) {
	at, ok := r.index.places[id]
	if !ok && r.index.err != nil {
		return nil, r.index.err
	} else if !ok {
		return nil, fmt.Errorf("it lacks block %s", id.Short())
	}
	encoding, err := r.bytesAt(at)
	if err != nil {
		return nil, err
	}
	b, err := tangle.Decode(encoding)
	if err != nil || b.ID() != id {
		return nil, errAltered
	}
	return b, nil
}
