package image

import (
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"
	"github.com/docker/docker/api/types/image"
	"github.com/docker/docker/client"
)

// The most recently used images stay, and so does one whose containers may be about
// to be created.
const (
	keepImages = 3
	keepFor    = 2 * time.Minute
)

// useFile is the file that holds when an image was last used. An engine cannot be relied
// on for that: Podman keeps no such time, and the containerd store does not renew it.
func useFile(ref string) (string, error) {
	cache, err := os.UserCacheDir()
	return filepath.Join(cache, "tanglenet", "images", strings.ReplaceAll(ref, ":", "-")), err
}

// recordUse may fail, since prune keeps an image whose last use is unknown.
func recordUse(ref string, at time.Time) {
	file, err := useFile(ref)
	if err == nil {
		err = os.MkdirAll(filepath.Dir(file), 0o700)
	}
	if err == nil {
		err = os.WriteFile(file, []byte(at.UTC().Format(time.RFC3339Nano)), 0o600)
	}
	if err != nil {
		slog.Debug("cannot record an image's use", "image", ref, "error", err)
	}
}

// lastUse is zero if there is no record.
func lastUse(ref string) time.Time {
	file, err := useFile(ref)
	if err != nil {
		return time.Time{}
	}
	text, err := os.ReadFile(file)
	if err != nil {
		return time.Time{}
	}
	at, err := time.Parse(time.RFC3339Nano, string(text))
	if info, statErr := os.Stat(file); err != nil && statErr == nil {
		return info.ModTime() // another run is writing it
	}
	return at
}

// ownRef returns the one name that all of an image's tags stand for. Podman puts a
// registry before a name, and may list the name under two.
func ownRef(repo string, tags []string) (ref string, ok bool) {
	for _, tag := range tags {
		tag = strings.TrimPrefix(strings.TrimPrefix(tag, "localhost/"), "docker.io/library/")
		// A second tag is the user's way to keep an image.
		if !strings.HasPrefix(tag, repo+":") || ref != "" && tag != ref {
			return "", false
		}
		ref = tag
	}
	return ref, ref != ""
}

// prune removes a repository's surplus images that were last used before the given
// time. It keeps the current one, and those that have a container.
func prune(ctx context.Context, cli client.APIClient, repo, current string, before time.Time) {
	list, err := cli.ImageList(ctx, image.ListOptions{Filters: filters.NewArgs(filters.Arg("label", label+"="+repo))})
	var containers []container.Summary
	if err == nil {
		containers, err = cli.ContainerList(ctx, container.ListOptions{All: true})
	}
	if err != nil {
		slog.Debug("cannot list old images", "error", err)
		return
	}
	type use struct {
		image.InspectResponse
		ref string
		at  time.Time
	}
	var uses []use
	for _, summary := range list {
		info, err := cli.ImageInspect(ctx, summary.ID)
		ref, ours := ownRef(repo, info.RepoTags)
		if err != nil || !ours || slices.ContainsFunc(uses, func(u use) bool { return u.ref == ref }) {
			continue
		}
		// Where the engine has a time, that also shows use by other users.
		at := slices.MaxFunc([]time.Time{lastUse(ref), info.Metadata.LastTagTime}, time.Time.Compare)
		if at.Unix() <= 0 {
			recordUse(ref, time.Now()) // it may be in use, so it ages from now
			continue
		}
		uses = append(uses, use{info, ref, at})
	}
	slices.SortFunc(uses, func(a, b use) int { return b.at.Compare(a.at) })
	for _, u := range uses[min(keepImages, len(uses)):] {
		runs := func(c container.Summary) bool {
			return strings.TrimPrefix(c.ImageID, "sha256:") == strings.TrimPrefix(u.ID, "sha256:")
		}
		// The record is read again, because another run may have begun meanwhile.
		if u.ref != current && u.at.Before(before) && lastUse(u.ref).Before(before) && !slices.ContainsFunc(containers, runs) {
			remove(ctx, cli, u.ref, u.RepoTags)
		}
	}
}

func remove(ctx context.Context, cli client.APIClient, ref string, tags []string) {
	for _, tag := range tags {
		if _, err := cli.ImageRemove(ctx, tag, image.RemoveOptions{PruneChildren: true}); err != nil {
			slog.Debug("an old image stays", "image", tag, "error", err)
			return
		}
	}
	if file, err := useFile(ref); err == nil {
		_ = os.Remove(file) // there may be none
	}
}
