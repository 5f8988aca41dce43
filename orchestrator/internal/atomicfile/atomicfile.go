// Package atomicfile replaces files so that a reader sees the old content or the
// new, and never a part, even if the writer is killed.
//
// It does not flush to disk, so a power cut may lose the file. That is why it
// does not use renameio or atomicwriter, which always flush: a clock skew is set
// by writing a file, and a timeline's step must not wait for a busy disk.
package atomicfile

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"os"
)

// tempSuffix is fixed, so that the next write replaces what a killed one left.
// Each path must therefore have one writer at a time.
const tempSuffix = ".part"

// Write replaces a file with what fill writes, with the mode that os.Create
// gives. If fill fails, the old file stays.
func Write(path string, fill func(io.Writer) error) error { return write(path, 0o666, fill) }

// WriteFile is an atomic os.WriteFile.
func WriteFile(path string, data []byte, perm fs.FileMode) error {
	return write(path, perm, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

func write(path string, perm fs.FileMode, fill func(io.Writer) error) error {
	file, err := os.OpenFile(path+tempSuffix, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, perm)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(file)
	if err = errors.Join(fill(w), w.Flush(), file.Close()); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return nil
}
