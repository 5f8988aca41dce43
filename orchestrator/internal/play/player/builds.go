package player

import (
	"fmt"
	"slices"

	"github.com/tanglenet/tanglenet/internal/binaries"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// ownBuilds returns the running program's build and the plugin's, if there is one. It
// may hash them, so call it before the scenario's time starts.
func ownBuilds(pl *plan.Plan, options Options) []result.Build {
	builds := []result.Build{result.OwnBuild()}
	if a := pl.Scenario.Adversary; a != nil && a.Plugin != "" && options.Answers == nil {
		builds = append(builds, result.NewBuild(result.PluginBuild, binaries.Identify(a.Plugin)))
	}
	return builds
}

// addBuilds says which programs have run, and which of them each node ran last.
func (p *player) addBuilds(r *result.Result) {
	r.Builds = slices.Clone(p.builds)
	rt, separate := p.rt.(runtime.ProgramRunner)
	if !separate {
		for i := range r.Nodes {
			r.Nodes[i].Build = r.Builds[0].Name
		}
		return
	}
	for _, used := range rt.Builds() {
		build := result.NewBuild(used.Program, used.Identity)
		for n := 2; nameTaken(r.Builds, build); n++ {
			build.Name = fmt.Sprintf("%s#%d", used.Program, n)
		}
		r.Builds = result.MergeBuilds(r.Builds, []result.Build{build})
		for _, host := range used.Hosts {
			if host < len(r.Nodes) {
				r.Nodes[host].Build = build.Name
			}
		}
	}
}

// nameTaken reports whether another build in the list has b's name.
func nameTaken(list []result.Build, b result.Build) bool {
	return slices.ContainsFunc(list, func(other result.Build) bool { return other.Name == b.Name && other != b })
}
