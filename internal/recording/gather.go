package recording

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

// gatheredFrame is the size of a gathered segment's frames. Damage loses a whole frame, so
// short ones leave more that is good.
const gatheredFrame = 8 << 10

// Source is the folder into which a host recorded, or a copy of it.
type Source struct{ Host, Dir string }

// Gather makes one recording in dir from the hosts' raw folders, and stores each block once.
// It replaces an earlier recording there only when the new one is whole. The nodes may still
// be running. A raw folder that is damaged, missing or empty is not Gather's error: it keeps
// what is good, and that host's replay ends with a Damage.
func Gather(dir string, sources []Source) error {
	if err := gather(filepath.Clean(dir), sources); err != nil {
		return fmt.Errorf("gather the recording in %s: %w", dir, err)
	}
	return nil
}

func gather(dir string, sources []Source) error {
	if err := checkReplaceable(dir); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(dir), 0o755); err != nil {
		return err
	}
	work, err := os.MkdirTemp(filepath.Dir(dir), ".gathering-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	g := gatherer{dir: filepath.Join(work, "new"), stored: map[digest.ID]struct{}{}}
	if err := os.Mkdir(g.dir, 0o755); err != nil {
		return err
	}
	var x index
	x.Blocks, err = g.write(blocksFile, func(blocks *frameWriter) error {
		g.blocks = blocks
		for _, source := range sources {
			host, err := g.host(source)
			if err != nil {
				return err
			}
			x.Hosts = append(x.Hosts, host)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if _, err = g.write(indexFile, func(out *frameWriter) error {
		text, err := json.Marshal(x)
		out.add(entryHeader, text)
		return err
	}); err != nil {
		return err
	}
	if err := os.Rename(dir, filepath.Join(work, "old")); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return os.Rename(g.dir, dir)
}

// checkReplaceable keeps Gather from deleting anything but a gathered recording.
func checkReplaceable(dir string) error {
	files, _ := os.ReadDir(dir)
	raw, _ := listSegments(dir)
	for _, file := range files {
		if file.IsDir() || filepath.Ext(file.Name()) != ".rec" && file.Name()[0] != '.' || len(raw) > 0 {
			return fmt.Errorf("the folder holds %s, which is no part of a gathered recording; move that away", file.Name())
		}
	}
	return nil
}

type gatherer struct {
	dir    string
	blocks *frameWriter
	stored map[digest.ID]struct{}
}

func (g *gatherer) write(name string, fill func(*frameWriter) error) (seal, error) {
	file, err := os.OpenFile(filepath.Join(g.dir, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return seal{}, err
	}
	out := newFrameWriter(file, name)
	err = errors.Join(fill(out), out.flush(), file.Close())
	return seal{out.size, out.sum}, err
}

func (g *gatherer) host(source Source) (hostIndex, error) {
	h := hostIndex{Name: source.Host}
	damaged := func(file string, problem error) (hostIndex, error) {
		h.ProblemFile, h.Problem = file, problem.Error()
		return h, nil
	}
	ids, err := listSegments(source.Dir)
	if len(ids) == 0 && (err == nil || errors.Is(err, fs.ErrNotExist)) {
		err = errors.New("it holds no recording")
	}
	if err != nil {
		return damaged("the node's folder", err)
	}
	var last rawSegment
	for _, id := range ids {
		raw := rawSegment{segmentIndex: segmentIndex{segmentID: id}}
		name := segmentFile(source.Host, id)
		if raw.seal, err = g.write(name, func(out *frameWriter) error { g.segment(source.Dir, &raw, out); return nil }); err != nil {
			return h, err
		}
		file, problem := id.name(), raw.problem
		switch whole := id.follows(last.segmentID); {
		case errors.Is(problem, fs.ErrNotExist):
			// The node has just deleted it, and so all before it too.
			for _, s := range h.Segments {
				err = errors.Join(err, os.Remove(filepath.Join(g.dir, segmentFile(h.Name, s.segmentID))))
			}
			h.Segments, raw, problem = nil, rawSegment{}, nil
		case !whole && last.Life == 0 && (raw.header == nil || raw.header.Window > 0):
			h.Partial = true
		case !whole:
			raw.ready, problem = false, errors.New("the segment before it is missing")
		case raw.header != nil && last.Life > 0 && raw.header.Previous != last.rawSize:
			raw.ready, file = false, last.name()
			problem = fmt.Errorf("it has %d bytes, and the node wrote %d", last.rawSize, raw.header.Previous)
		}
		// A node that was killed before its engine was built has left nothing to replay.
		if last = raw; raw.ready {
			h.Segments = append(h.Segments, raw.segmentIndex)
		} else {
			err = errors.Join(err, os.Remove(filepath.Join(g.dir, name)))
		}
		if err != nil {
			return h, err
		} else if problem != nil {
			return damaged("the node's "+file, problem)
		} else if reason := stopAfter(source.Dir, id); reason != nil && raw.ready {
			return damaged("the node's "+file, reason)
		}
	}
	if len(h.Segments) == 0 {
		return damaged("the node's folder", errors.New("its files end before the first input"))
	}
	return h, nil
}

// rawSegment is what Gather learns of a raw file.
type rawSegment struct {
	segmentIndex
	header  *header
	ready   bool
	rawSize int64
	problem error
}

// segment copies a raw segment's entries, but puts its blocks into the common file.
func (g *gatherer) segment(dir string, s *rawSegment, out *frameWriter) {
	if info, err := os.Stat(filepath.Join(dir, s.name())); err == nil {
		s.rawSize = info.Size()
	}
	s.problem = readFile(dir, s.name(), nil, func(_ *frameReader, kind byte, content []byte) error {
		if (kind == entryHeader) != (s.header == nil) {
			return errAltered
		}
		switch kind {
		case entryHeader:
			s.header = new(header)
			if err := json.Unmarshal(content, s.header); err != nil {
				return err
			}
			s.Stream, s.Events = s.header.Stream, s.header.Events
		case entryBlock:
			id := tangle.IDOf(content)
			if _, ok := g.stored[id]; !ok {
				g.stored[id] = struct{}{}
				g.blocks.add(entryBlock, content)
				g.blocks.spill()
			}
			return nil
		case entryReady:
			s.ready = true
		case entryStep:
			s.Inputs++
			if now, ok := engine.InputTime(content); ok {
				if s.Last = now; s.First == 0 {
					s.First = now
				}
			}
		}
		out.add(kind, content)
		if len(out.buffer) >= gatheredFrame {
			_ = out.flush() // the last flush returns the error
		}
		return nil
	})
	// A kill may tear the last write, of which nobody has heard. A cut that loses more than
	// that shows in the next segment's header.
	if errors.Is(s.problem, errTorn) {
		s.problem = nil
	}
}
