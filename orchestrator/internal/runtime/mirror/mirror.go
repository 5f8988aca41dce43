// Package mirror keeps a copy of a flat folder whose files only grow or are deleted, such
// as a node's recording. It sends only what the copy lacks, as a tar stream.
package mirror

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strconv"
)

// offsetRecord is the PAX record that says where in its file an entry's bytes belong.
// An ordinary tar stream has none, and so holds whole files.
const offsetRecord = "TANGLENET.offset"

// Sizes holds the size of each file in a folder, by name.
type Sizes map[string]int64

// SizesOf lists a folder. One that is missing is empty.
func SizesOf(dir string) (Sizes, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	sizes := Sizes{}
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && info.Mode().IsRegular() {
			sizes[entry.Name()] = info.Size()
		}
	}
	return sizes, nil
}

// Send writes an entry for each file in dir, with the bytes that lie beyond the size
// in have. The folder's owner may go on writing and deleting meanwhile.
func Send(w io.Writer, dir string, have Sizes) error {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	// Open every file first, so that a slow receiver does not get a copy with a file missing in the middle.
	var files []*os.File
	for _, entry := range entries {
		if !entry.Type().IsRegular() {
			continue
		}
		file, err := os.Open(filepath.Join(dir, entry.Name()))
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return err
		}
		defer file.Close()
		files = append(files, file)
	}
	archive := tar.NewWriter(w)
	for _, file := range files {
		if err := sendFile(archive, file, have); err != nil {
			return err
		}
	}
	return archive.Close()
}

func sendFile(archive *tar.Writer, file *os.File, have Sizes) error {
	info, err := file.Stat()
	if err != nil {
		return err
	}
	offset := min(have[info.Name()], info.Size())
	header := &tar.Header{
		Name: info.Name(), Mode: 0o644, Size: info.Size() - offset,
		PAXRecords: map[string]string{offsetRecord: strconv.FormatInt(offset, 10)},
	}
	if err := archive.WriteHeader(header); err != nil {
		return err
	}
	_, err = io.Copy(archive, io.NewSectionReader(file, offset, header.Size))
	return err
}

// Receive adds a stream's bytes to the files in dir, and returns the names of all files
// that the sender has. If it fails, each file is still a prefix of its original.
func Receive(r io.Reader, dir string) (names []string, err error) {
	for archive := tar.NewReader(r); ; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return names, nil
		} else if err != nil {
			return nil, err
		}
		if header.Typeflag != tar.TypeReg {
			continue
		}
		name := path.Base(header.Name)
		if err := receiveFile(archive, header, dir, name); err != nil {
			return nil, fmt.Errorf("copy %s: %w", name, err)
		}
		names = append(names, name)
	}
}

func receiveFile(content io.Reader, header *tar.Header, dir, name string) (err error) {
	var offset int64
	if text, ok := header.PAXRecords[offsetRecord]; ok {
		if offset, err = strconv.ParseInt(text, 10, 64); err != nil {
			return err
		}
	}
	if header.Size == 0 {
		return nil
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	file, err := os.OpenFile(filepath.Join(dir, name), os.O_WRONLY|os.O_CREATE, 0o644)
	if err != nil {
		return err
	}
	_, err = io.Copy(io.NewOffsetWriter(file, offset), content)
	return errors.Join(err, file.Close())
}

// Pipe gives Receive the stream that send writes.
func Pipe(dir string, send func(io.Writer) error) (names []string, err error) {
	r, w := io.Pipe()
	sent := make(chan error, 1)
	go func() {
		err := send(w)
		w.CloseWithError(err)
		sent <- err
	}()
	if names, err = Receive(r, dir); err != nil {
		r.CloseWithError(err)
		<-sent
		return nil, err
	}
	_, _ = io.Copy(io.Discard, r) // padding may follow the archive's end, and the sender reports any error
	return names, <-sent
}
