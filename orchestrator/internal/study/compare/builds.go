package compare

import (
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/internal/binaries"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// compareBuilds records what each side ran. Whoever expects to measure a change to the
// node must learn if both sides ran the same program.
func (r *Result) compareBuilds(pairs [][2]*group) {
	known, same, samePlugin := true, true, true
	for _, p := range pairs {
		a, b := p[0], p[1]
		r.BuildsA, r.BuildsB = result.MergeBuilds(r.BuildsA, a.builds), result.MergeBuilds(r.BuildsB, b.builds)
		r.nodesA, r.nodesB = result.MergeBuilds(r.nodesA, a.nodeBuilds), result.MergeBuilds(r.nodesB, b.nodeBuilds)
		known = known && hashed(a.nodeBuilds) && hashed(b.nodeBuilds)
		same = same && slices.Equal(hashes(a.nodeBuilds), hashes(b.nodeBuilds))
		samePlugin = samePlugin && slices.Equal(hashes(plugins(a.builds)), hashes(plugins(b.builds)))
	}
	if !known {
		return
	}
	if r.SameBuild = &same; same {
		r.note("The nodes of both sides ran the same build, %s, so this says nothing about a change to the node.", report.BuildList(r.nodesA))
	}
	if !samePlugin {
		r.note("The two sides did not run the same build of the adversary's plugin.")
	}
}

// buildLines says what the nodes ran, unless a note already says that it was the same.
func (r *Result) buildLines() (lines []string) {
	if r.SameBuild != nil && *r.SameBuild {
		return nil
	}
	for i, builds := range [][]result.Build{r.nodesA, r.nodesB} {
		if len(builds) == 0 {
			lines = append(lines, fmt.Sprintf("%c does not say which build its nodes ran.", "AB"[i]))
		} else {
			lines = append(lines, fmt.Sprintf("The nodes of %c ran %s.", "AB"[i], report.BuildList(builds)))
		}
	}
	return lines
}

func hashed(builds []result.Build) bool {
	return len(builds) > 0 && !slices.Contains(hashes(builds), binaries.Unknown)
}

func hashes(builds []result.Build) (list []string) {
	for _, b := range builds {
		list = append(list, b.SHA256)
	}
	slices.Sort(list)
	return slices.Compact(list)
}

func plugins(builds []result.Build) []result.Build {
	return slices.DeleteFunc(slices.Clone(builds), func(b result.Build) bool { return b.Name != result.PluginBuild })
}
