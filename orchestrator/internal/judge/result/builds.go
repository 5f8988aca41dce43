package result

import (
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/internal/binaries"
)

// Build is one program that took part in a run.
type Build struct {
	// Name is unique within a run. It is tanglenet, tangled, PluginBuild, or the path of
	// a host's own program. Another build of the same program gets a number, as in tangled#2.
	Name   string `json:"name"`
	SHA256 string `json:"sha256"`
	// Revision is a commit, which "+modified" may follow, or "unknown".
	Revision string `json:"revision"`
}

// PluginBuild is the Name of an adversary's plugin.
const PluginBuild = "plugin"

// NewBuild returns the build of a program.
func NewBuild(name string, id binaries.Identity) Build { return Build{name, id.SHA256, id.Revision} }

// OwnBuild returns the build of the running program, which is also that of simulated nodes.
func OwnBuild() Build { return NewBuild(binaries.Self()) }

func (b Build) String() string {
	return fmt.Sprintf("%s (revision %s, sha256 %.12s)", b.Name, binaries.ShortRevision(b.Revision), b.SHA256)
}

// MergeBuilds returns a list with those of more that it lacks. It does not change the given lists.
func MergeBuilds(list, more []Build) []Build {
	for _, b := range more {
		if !slices.Contains(list, b) {
			list = append(slices.Clip(list), b)
		}
	}
	return list
}

// NodeBuilds returns the builds that the honest nodes ran last, each once.
func (r *Result) NodeBuilds() (builds []Build) {
	for _, b := range r.Builds {
		if slices.ContainsFunc(r.Nodes, func(n Node) bool { return n.Build == b.Name }) {
			builds = append(builds, b)
		}
	}
	return builds
}
