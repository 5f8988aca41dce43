package binaries

import (
	"bytes"
	"crypto/sha256"
	"debug/buildinfo"
	"encoding/hex"
	"io"
	"os"
	"path"
	"runtime/debug"
	"sync"
)

// Identity tells one build of a program from another. What cannot be read is Unknown.
type Identity struct {
	SHA256, Revision string
	source           string
}

// identified holds the last answer for each path, so that a sweep hashes a file only once.
var identified = struct {
	sync.Mutex
	files map[string]identifiedFile
}{files: map[string]identifiedFile{}}

type identifiedFile struct {
	info os.FileInfo
	Identity
}

// Identify returns the identity of the program in a file, without running it. It reads
// the file again only if that has changed.
func Identify(file string) Identity {
	unknown := Identity{SHA256: Unknown, Revision: Unknown}
	info, err := os.Stat(file)
	if err != nil || !info.Mode().IsRegular() {
		return unknown
	}
	identified.Lock()
	defer identified.Unlock()
	if old, ok := identified.files[file]; ok && os.SameFile(old.info, info) && old.info.Size() == info.Size() && old.info.ModTime().Equal(info.ModTime()) {
		return old.Identity
	}
	f, err := os.Open(file)
	if err != nil {
		return unknown
	}
	defer f.Close()
	hash, finder := sha256.New(), &stampFinder{}
	if _, err := io.Copy(io.MultiWriter(hash, finder), f); err != nil {
		return unknown
	}
	built, _ := buildinfo.Read(f) // nil unless Go built the program
	o := originOf(finder.stamp, built)
	id := Identity{hex.EncodeToString(hash.Sum(nil)), o.revision, o.source}
	identified.files[file] = identifiedFile{info, id}
	return id
}

// Self returns the running program's name and identity. In a Go test that is the test's binary.
func Self() (name string, id Identity) {
	name = "tanglenet"
	if info, ok := debug.ReadBuildInfo(); ok && info.Path != "" {
		name = path.Base(info.Path)
	}
	return name, self()
}

var self = sync.OnceValue(func() Identity {
	// On Linux this is the file that runs, even after a new build has taken its name.
	file := "/proc/self/exe"
	if !isFile(file) {
		file, _ = executable() // without a path the hash is Unknown
	}
	o := ownOrigin()
	return Identity{Identify(file).SHA256, o.revision, o.source}
})

// stampFinder keeps the first stamp among the bytes that are written to it.
type stampFinder struct {
	stamp string
	// window begins with the end of the last write, in which a stamp may have begun.
	window []byte
}

func (f *stampFinder) Write(p []byte) (int, error) {
	if f.stamp != "" {
		return len(p), nil
	}
	f.window = append(f.window, p...)
	for rest := f.window; f.stamp == ""; rest = rest[1:] {
		i := bytes.Index(rest, []byte(stampPrefix))
		if i < 0 {
			break
		}
		rest = rest[i:]
		f.stamp = string(stampPattern.Find(rest[:min(len(rest), maxStampSize)]))
	}
	f.window = append(f.window[:0], f.window[max(0, len(f.window)-maxStampSize):]...)
	return len(p), nil
}
