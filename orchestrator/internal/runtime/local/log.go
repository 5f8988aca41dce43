package local

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"sync"
)

// A logFile keeps a host's newest output in two files of at most limit bytes.
type logFile struct {
	path  string
	limit int64

	mu   sync.Mutex
	file *os.File
	size int64
	lost error
}

// Write never fails, as a full disk must not break the host's pipe. copyTo
// reports the loss.
func (l *logFile) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if err := l.write(p); err != nil {
		l.lost = err
	}
	return len(p), nil
}

func (l *logFile) write(p []byte) (err error) {
	if l.file != nil && l.size+int64(len(p)) > l.limit {
		if err := os.Rename(l.path, l.path+".old"); err != nil {
			return err
		}
		l.file.Close()
		l.file, l.size = nil, 0
	}
	if l.file == nil {
		if l.file, err = os.Create(l.path); err != nil {
			return err
		}
	}
	n, err := l.file.Write(p)
	l.size += int64(n)
	return err
}

// copyTo writes the log as it is now. A slow writer does not hold up the host.
func (l *logFile) copyTo(w io.Writer) error {
	l.mu.Lock()
	older, olderErr := os.Open(l.path + ".old")
	newer, newerErr := os.Open(l.path)
	size, lost := l.size, l.lost
	l.mu.Unlock()
	if olderErr == nil {
		defer older.Close()
		_, olderErr = io.Copy(w, older)
	}
	if newerErr == nil {
		defer newer.Close()
		_, newerErr = io.CopyN(w, newer, size)
	}
	for _, err := range []error{olderErr, newerErr} {
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return lost
}

func (l *logFile) close() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.file != nil {
		l.file.Close()
	}
}

// A tail keeps the end of what is written to it.
type tail []byte

const tailSize = 128 << 10

func (t *tail) Write(p []byte) (int, error) {
	if *t = append(*t, p...); len(*t) > 2*tailSize {
		*t = append((*t)[:0], (*t)[len(*t)-tailSize:]...)
	}
	return len(p), nil
}
