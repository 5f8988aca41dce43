package recording

import (
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"sync"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

// Besides the hosts' segments, a gathered recording has these two files.
const (
	indexFile  = "index.rec"
	blocksFile = "blocks.rec"
)

// index lists all that a gathered recording must hold, so that no loss goes unnoticed.
type index struct {
	Blocks seal        `json:"blocks"`
	Hosts  []hostIndex `json:"hosts"`
}

// seal is a whole file's size and last checksum.
type seal struct {
	Size int64  `json:"size"`
	Sum  uint32 `json:"sum"`
}

type hostIndex struct {
	Name     string         `json:"name"`
	Segments []segmentIndex `json:"segments"`
	// Partial is as in Host.
	Partial bool `json:"partial"`
	// Problem says what was wrong with the raw file ProblemFile, at which Gather stopped.
	Problem     string `json:"problem,omitempty"`
	ProblemFile string `json:"problem_file,omitempty"`
}

type segmentIndex struct {
	segmentID
	seal
	Stream string `json:"stream"`
	Events uint64 `json:"events"`
	// Inputs counts the segment's steps. First and Last are the times of those that have one.
	Inputs uint64     `json:"inputs"`
	First  clock.Time `json:"first"`
	Last   clock.Time `json:"last"`
}

func segmentFile(host string, id segmentID) string { return url.QueryEscape(host) + "." + id.name() }

// Recording is a gathered recording. It is safe for concurrent use.
type Recording struct {
	dir    string
	index  index
	blocks func() *blockIndex
}

// Open reads the index of a folder that Gather made. Its error is a *Damage, which wraps
// fs.ErrNotExist if there is no index. Other damage is found by the replay that meets it.
func Open(dir string) (*Recording, error) {
	r := &Recording{dir: dir}
	var text []byte
	err := readFile(dir, indexFile, nil, func(_ *frameReader, _ byte, content []byte) error {
		text = append(text, content...)
		return nil
	})
	if err == nil && json.Unmarshal(text, &r.index) != nil {
		err = errTorn
	}
	if err != nil {
		return nil, &Damage{File: indexFile, Cause: err}
	}
	r.blocks = sync.OnceValue(func() *blockIndex { return indexBlocks(dir, r.index.Blocks) })
	return r, nil
}

// Host is what the index says of one host.
type Host struct {
	Name string
	// Lives counts the recorded lives, and Inputs their inputs. First and Last are the
	// times of the first and the last input.
	Lives       int
	Inputs      uint64
	First, Last clock.Time
	// Partial says that the node had deleted its oldest segments, to keep to its window.
	Partial bool
}

// Hosts lists the hosts in the order in which Gather was given them.
func (r *Recording) Hosts() []Host {
	hosts := make([]Host, len(r.index.Hosts))
	for i, indexed := range r.index.Hosts {
		h, life := Host{Name: indexed.Name, Partial: indexed.Partial}, 0
		for _, s := range indexed.Segments {
			if s.Life != life {
				h.Lives, life = h.Lives+1, s.Life
			}
			if h.First == 0 {
				h.First = s.First
			}
			h.Inputs, h.Last = h.Inputs+s.Inputs, max(h.Last, s.Last)
		}
		hosts[i] = h
	}
	return hosts
}

// missingError reads better in a Damage than the system's error, which repeats the path.
type missingError struct{}

func (missingError) Error() string { return "it is missing" }
func (missingError) Unwrap() error { return fs.ErrNotExist }

// readFile visits a file's entries until visit fails. It holds the file to its seal, if given one.
func readFile(dir, name string, want *seal, visit func(r *frameReader, kind byte, content []byte) error) error {
	file, err := os.Open(filepath.Join(dir, name))
	if errors.Is(err, fs.ErrNotExist) {
		return missingError{}
	} else if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	for r := newFrameReader(file, info.Size(), name); ; {
		kind, content, err := r.next()
		switch {
		case err == nil && want != nil && r.end > want.Size:
			return errAltered
		case err == nil:
			err = visit(r, kind, content)
		case !errors.Is(err, io.EOF):
		case want == nil || *want == seal{r.end, r.sum}:
			return nil
		case r.end < want.Size:
			return errTorn
		default:
			return errAltered
		}
		if err != nil {
			return err
		}
	}
}
