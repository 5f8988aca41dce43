// Package image assembles the container image of a testnet from the project's
// programs alone, with no base image and nothing pulled.
package image

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"strconv"
	"time"

	cerrdefs "github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/image"
	"github.com/docker/docker/client"

	"github.com/tanglenet/tanglenet/internal/binaries"
)

const (
	repository = "tanglenet-testnet"
	// label marks our images; its value is their repository.
	label = "tanglenet.image"
)

// Path is where the image holds a program.
func Path(program string) string { return "/bin/" + program }

// ExtraPath is where the image holds the extra program with the given index.
func ExtraPath(index int) string { return "/programs/" + strconv.Itoa(index) + "/tangled" }

// Image holds the programs, for engines of one architecture.
type Image struct{ *archive }

// Ensure returns the reference of an image that holds the programs, and
// assembles it if the engine does not have it. The arguments are those of For.
func Ensure(ctx context.Context, cli client.APIClient, progress func(string), extra ...string) (string, error) {
	img, err := For(ctx, cli, progress, extra...)
	if err != nil {
		return "", err
	}
	return img.ref, img.Load(ctx, cli, progress)
}

// For assembles in memory the image that suits an engine. Progress may be nil.
// Extra names other builds of tangled to include, each at its ExtraPath.
func For(ctx context.Context, cli client.APIClient, progress func(string), extra ...string) (*Image, error) {
	engine, err := cli.ServerVersion(ctx)
	if err != nil {
		return nil, fmt.Errorf("ask Docker for its version: %w", err)
	}
	if engine.Os != "linux" {
		return nil, fmt.Errorf("the Docker engine runs %s containers: switch it to Linux containers, or use --runtime local", engine.Os)
	}
	files, err := Files(ctx, engine.Arch, progress)
	if err != nil {
		return nil, err
	}
	for i, file := range extra {
		found, err := binaries.Inspect(ctx, file, engine.Arch)
		if err != nil {
			return nil, fmt.Errorf("%w: build it with CGO_ENABLED=0 GOOS=linux GOARCH=%s, or use --runtime local", err, engine.Arch)
		}
		files[ExtraPath(i)] = found.Path
		maps.Copy(files, found.Libraries)
	}
	a, err := assemble(repository, engine.Arch, files)
	if err != nil {
		return nil, fmt.Errorf("assemble the image: %w", err)
	}
	return &Image{a}, nil
}

// Files maps each path in an image for linux/arch to the file that belongs there.
func Files(ctx context.Context, arch string, progress func(string)) (map[string]string, error) {
	files := map[string]string{}
	for _, program := range binaries.Programs {
		found, err := binaries.ForLinux(ctx, program, arch, progress)
		if err != nil {
			return nil, err
		}
		files[Path(program)] = found.Path
		maps.Copy(files, found.Libraries)
	}
	return files, nil
}

// Ref is the image's name, which changes with its contents.
func (img *Image) Ref() string { return img.ref }

// Source returns the file on this machine from which a path in the image was filled.
func (img *Image) Source(path string) string { return img.sources[path] }

// Load gives an engine the image unless it has it. Progress may be nil.
func (img *Image) Load(ctx context.Context, cli client.APIClient, progress func(string)) error {
	loaded, err := load(ctx, cli, img.archive, progress)
	if err != nil {
		return fmt.Errorf("load the image %s into Docker: %w", img.ref, err)
	}
	if loaded {
		prune(ctx, cli, repository, img.ref, time.Now().Add(-keepFor))
	}
	return nil
}

// Push sends the image to a registry, through an engine that has loaded it. The
// reference names the registry, and auth is as the engine's API encodes it.
func (img *Image) Push(ctx context.Context, cli client.APIClient, ref, auth string) error {
	if err := cli.ImageTag(ctx, img.ref, ref); err != nil {
		return err
	}
	messages, err := cli.ImagePush(ctx, ref, image.PushOptions{RegistryAuth: auth})
	if err != nil {
		return err
	}
	return outcome(messages)
}

// load gives the engine the image unless it has it. Equal contents give the
// same image ID, so two loads at once leave one image.
func load(ctx context.Context, cli client.APIClient, a *archive, progress func(string)) (loaded bool, err error) {
	for sent := 0; ; sent++ {
		recordUse(a.ref, time.Now())
		// Tagging tests for the image, and on some engines shows its use to other users.
		// Until then one of them may prune it, hence the second try.
		if err := cli.ImageTag(ctx, a.ref, a.ref); !cerrdefs.IsNotFound(err) || sent == 2 {
			return sent > 0, err
		}
		if progress != nil {
			progress("assembling the image " + a.ref)
		}
		if err := send(ctx, cli, a); err != nil {
			return false, err
		}
	}
}

func send(ctx context.Context, cli client.APIClient, a *archive) error {
	var body bytes.Buffer
	if err := a.write(&body); err != nil {
		return err
	}
	resp, err := cli.ImageLoad(ctx, &body, client.ImageLoadWithQuiet(true))
	if err != nil {
		return err
	}
	return outcome(resp.Body)
}

// outcome reads an engine's messages to their end, where a failure is told.
func outcome(body io.ReadCloser) error {
	defer body.Close()
	for messages := json.NewDecoder(body); ; {
		var m struct{ Error string }
		if err := messages.Decode(&m); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if m.Error != "" {
			return errors.New(m.Error)
		}
	}
}
