package image

import (
	"context"
	"maps"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/image"
	"github.com/docker/docker/client"
	"github.com/stretchr/testify/require"
)

// store is an engine on which tagging an image again changes nothing, and which
// removes whatever it is told to.
type store struct {
	client.APIClient
	images     map[string]image.InspectResponse
	containers []container.Summary
}

func (s *store) ImageTag(context.Context, string, string) error { return nil }

func (s *store) ImageList(context.Context, image.ListOptions) (list []image.Summary, _ error) {
	for id := range s.images {
		list = append(list, image.Summary{ID: id})
	}
	return list, nil
}

func (s *store) ImageInspect(_ context.Context, id string, _ ...client.ImageInspectOption) (image.InspectResponse, error) {
	return s.images[id], nil
}

func (s *store) ContainerList(context.Context, container.ListOptions) ([]container.Summary, error) {
	return s.containers, nil
}

func (s *store) ImageRemove(_ context.Context, tag string, _ image.RemoveOptions) ([]image.DeleteResponse, error) {
	for id, info := range s.images {
		info.RepoTags = slices.DeleteFunc(slices.Clone(info.RepoTags), func(t string) bool { return t == tag })
		if s.images[id] = info; len(info.RepoTags) == 0 {
			delete(s.images, id)
		}
	}
	return nil, nil
}

func TestPruningNeedsNoTimeFromTheEngine(t *testing.T) {
	for name, describe := range map[string]func(ref string) image.InspectResponse{
		"the containerd store": func(ref string) image.InspectResponse {
			return image.InspectResponse{RepoTags: []string{ref}, Metadata: image.Metadata{LastTagTime: time.Now()}}
		},
		"Podman": func(ref string) image.InspectResponse {
			return image.InspectResponse{RepoTags: []string{"localhost/" + ref, "docker.io/library/" + ref}}
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Setenv("HOME", t.TempDir())
			t.Setenv("XDG_CACHE_HOME", "")
			synctest.Test(t, func(t *testing.T) {
				s := &store{images: map[string]image.InspectResponse{}, containers: []container.Summary{{ImageID: "sha256:running"}}}
				for _, id := range []string{"reused", "running", "tagged", "current", "old", "older", "x", "y", "reused"} {
					if _, ok := s.images[id]; !ok {
						info := describe("repo:" + id)
						if info.ID = id; id == "tagged" {
							info.RepoTags = append(info.RepoTags, "mine:keep")
						}
						s.images[id] = info
					}
					_, err := load(t.Context(), s, &archive{ref: "repo:" + id}, nil)
					require.NoError(t, err)
					time.Sleep(time.Hour)
				}
				prune(t.Context(), s, "repo", "repo:current", time.Now().Add(-keepFor))
				require.ElementsMatch(t, []string{"reused", "x", "y", "running", "tagged", "current"}, slices.Collect(maps.Keys(s.images)))
			})
		})
	}
}
