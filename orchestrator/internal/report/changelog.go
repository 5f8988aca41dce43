package report

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/atomicfile"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

const (
	changesHeader = `{"format":"tanglenet-changes","version":1}` + "\n"
	// maxChangesSize is the size at which a standing testnet's log is thinned.
	maxChangesSize = 64 << 20
)

// ChangeLog writes changes.jsonl: a header, and then one result.Change on each line.
// Each is written at once, so that the log of a running testnet can be read.
type ChangeLog struct {
	path        string
	size, limit int
	err         error
}

// ChangeLog creates the folder's log of changes. A failure shows in Err.
func (f *Folder) ChangeLog() *ChangeLog {
	l := &ChangeLog{path: filepath.Join(f.dir, ChangesFile), limit: maxChangesSize}
	l.err = l.rewrite(nil)
	return l
}

// Err returns the first failure to write. The log is then removed, since it would
// show a network that has stopped changing.
func (l *ChangeLog) Err() error { return l.err }

// Add appends a change.
func (l *ChangeLog) Add(c result.Change) {
	if l.err != nil {
		return
	}
	if l.err = l.append(c); l.err == nil && l.size > l.limit {
		l.err = l.thin()
	}
	if l.err != nil {
		_ = os.Remove(l.path) // the first failure is the one to report
	}
}

func (l *ChangeLog) append(c result.Change) error {
	line, err := json.Marshal(c)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(l.path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	n, err := file.Write(append(line, '\n'))
	l.size += n
	return errors.Join(err, file.Close())
}

// thin keeps, of the older half of the log, only the last change of each link. Links that
// flap for weeks would otherwise fill the disk.
func (l *ChangeLog) thin() error {
	changes, err := ReadChanges(filepath.Dir(l.path))
	if err != nil {
		return err
	}
	later := map[link.Link]bool{}
	for i := len(changes)/2 - 1; i >= 0; i-- {
		if c := &changes[i]; len(c.Links) > 0 {
			c.Links = slices.DeleteFunc(c.Links, func(one link.Change) bool { return later[one.Link] })
			for _, one := range c.Links {
				later[one.Link] = true
			}
		}
	}
	err = l.rewrite(slices.DeleteFunc(changes, func(c result.Change) bool { return c.Links != nil && len(c.Links) == 0 }))
	l.limit = max(l.limit, l.size+l.size/4)
	return err
}

func (l *ChangeLog) rewrite(changes []result.Change) error {
	text := bytes.NewBufferString(changesHeader)
	for _, c := range changes {
		if err := json.NewEncoder(text).Encode(c); err != nil {
			return err
		}
	}
	l.size = text.Len()
	return atomicfile.Write(l.path, func(w io.Writer) error {
		_, err := text.WriteTo(w)
		return err
	})
}

// ReadChanges returns the changes in a folder's log. It ignores a last line that is
// still being written. If there is no log, its error is fs.ErrNotExist.
func ReadChanges(dir string) (changes []result.Change, err error) {
	path := filepath.Join(dir, ChangesFile)
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	lines := bufio.NewReader(file)
	if header, _ := lines.ReadString('\n'); header != changesHeader {
		return nil, fmt.Errorf("%s is not a log of changes of version 1", path)
	}
	for {
		line, err := lines.ReadBytes('\n')
		if errors.Is(err, io.EOF) {
			return changes, nil
		}
		var c result.Change
		if err == nil {
			err = json.Unmarshal(line, &c)
		}
		if err != nil {
			return changes, fmt.Errorf("reading line %d of %s: %w", len(changes)+2, path, err)
		}
		changes = append(changes, c)
	}
}
