package image

import (
	"archive/tar"
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/internal/binaries"
)

// archive is a one-layer image. It holds no time and no owner, so it depends on
// the files' contents alone.
type archive struct {
	ref           string
	layer, config []byte
	// sources is what assemble was given.
	sources map[string]string
}

// assemble takes files as a map from a path in the image to one on this machine.
func assemble(repo, arch string, files map[string]string) (*archive, error) {
	layer, err := layerOf(files)
	if err != nil {
		return nil, err
	}
	config, err := json.Marshal(map[string]any{
		"os":           "linux",
		"architecture": arch,
		"created":      "1970-01-01T00:00:00Z",
		"config": map[string]any{
			"Env":    []string{"PATH=/bin", "LD_LIBRARY_PATH=" + binaries.LibraryDir},
			"Labels": map[string]string{label: repo},
		},
		"rootfs": map[string]any{
			"type":     "layers",
			"diff_ids": []string{fmt.Sprintf("sha256:%x", sha256.Sum256(layer))},
		},
	})
	if err != nil {
		return nil, err
	}
	id := sha256.Sum256(config)
	return &archive{ref: fmt.Sprintf("%s:%x", repo, id[:8]), layer: layer, config: config, sources: files}, nil
}

func layerOf(files map[string]string) ([]byte, error) {
	entries := map[string][]byte{}
	for name, source := range files {
		data, err := os.ReadFile(source)
		if err != nil {
			return nil, err
		}
		name = strings.TrimPrefix(path.Clean(name), "/")
		entries[name] = data
		for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
			entries[dir+"/"] = nil
		}
	}
	var layer bytes.Buffer
	err := writeTar(&layer, entries)
	return layer.Bytes(), err
}

// write emits the format of `docker save`.
func (a *archive) write(w io.Writer) error {
	manifest, err := json.Marshal([]map[string]any{{
		"Config": "config.json", "RepoTags": []string{a.ref}, "Layers": []string{"layer.tar"},
	}})
	if err != nil {
		return err
	}
	return writeTar(w, map[string][]byte{"manifest.json": manifest, "config.json": a.config, "layer.tar": a.layer})
}

// writeTar takes a name that ends in a slash for a folder.
func writeTar(w io.Writer, entries map[string][]byte) error {
	tw := tar.NewWriter(w)
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		header := &tar.Header{Typeflag: tar.TypeReg, Name: name, Mode: 0o755, Size: int64(len(entries[name]))}
		if strings.HasSuffix(name, "/") {
			header.Typeflag = tar.TypeDir
		}
		if err := tw.WriteHeader(header); err != nil {
			return err
		}
		if _, err := tw.Write(entries[name]); err != nil {
			return err
		}
	}
	return tw.Close()
}
