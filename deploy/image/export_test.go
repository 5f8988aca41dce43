package image

import (
	"context"

	"github.com/docker/docker/client"
)

var Prune = prune

// Load assembles and loads an image in a repository of the test's own.
func Load(ctx context.Context, cli client.APIClient, repo, arch string, files map[string]string) (ref string, loaded bool, err error) {
	a, err := assemble(repo, arch, files)
	if err != nil {
		return "", false, err
	}
	loaded, err = load(ctx, cli, a, nil)
	return a.ref, loaded, err
}
