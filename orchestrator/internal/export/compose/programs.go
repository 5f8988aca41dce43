package compose

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"path"
	"runtime"
	"slices"

	"github.com/tanglenet/tanglenet/deploy/image"
	"github.com/tanglenet/tanglenet/internal/binaries"
	"github.com/tanglenet/tanglenet/internal/dockerclient"
	"github.com/tanglenet/tanglenet/orchestrator/internal/export/folder"
)

const (
	imageDir = "image"
	dataDir  = "/data"
)

const dockerfile = `# Only a copy can give a folder to a user where there is no shell.
FROM scratch AS empty
WORKDIR /empty

FROM scratch
COPY --from=empty --chown=65532:65532 /empty ` + dataDir + `
COPY root/ /
ENV PATH=/bin LD_LIBRARY_PATH=` + binaries.LibraryDir + `
USER 65532:65532
`

// Programs maps a path in the image to the file on this machine that belongs there.
type Programs map[string]string

// FindPrograms picks the programs for the Docker engine's processor or, if none
// answers, for this machine's.
func FindPrograms(ctx context.Context, progress func(string)) (Programs, error) {
	arch := runtime.GOARCH
	if cli, err := dockerclient.Connect(ctx); err == nil {
		defer cli.Close()
		if engine, err := cli.ServerVersion(ctx); err == nil {
			arch = engine.Arch
		}
	}
	return image.Files(ctx, arch, progress)
}

// context returns the image's build context, and a tag that changes with it. Compose
// builds an image only if its tag is missing.
func (programs Programs) context() (files folder.Files, tag string, err error) {
	files = folder.Files{imageDir + "/Dockerfile": {Data: []byte(dockerfile)}}
	sum := sha256.New()
	sum.Write([]byte(dockerfile))
	for _, name := range slices.Sorted(maps.Keys(programs)) {
		data, err := os.ReadFile(programs[name])
		if err != nil {
			return nil, "", err
		}
		fmt.Fprintf(sum, "%s %x\n", name, sha256.Sum256(data))
		files[path.Join(imageDir, "root", name)] = folder.File{Data: data, Program: true}
	}
	return files, fmt.Sprintf("%x", sum.Sum(nil)[:8]), nil
}
