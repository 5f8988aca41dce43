package live

import (
	"path/filepath"
	"slices"
	"sync"

	"github.com/tanglenet/tanglenet/internal/binaries"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
)

// builds records which program files the infrastructure runs. It is safe for concurrent use.
type builds struct {
	hosts []infra.Host

	mu   sync.Mutex
	list []runtime.Build
}

// note is an infra.Spec's OnProgram.
func (b *builds) note(host int, file string) {
	build := runtime.Build{Program: string(infra.Tanglenet), Identity: binaries.Identify(file)}
	if host != infra.Hub {
		if build.Program = string(b.hosts[host].Program); b.hosts[host].Binary != "" {
			build.Program, _ = filepath.Abs(file) // the infrastructure has just found it there
		}
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	at := slices.IndexFunc(b.list, func(old runtime.Build) bool { return old.Program == build.Program && old.Identity == build.Identity })
	if at < 0 {
		at, b.list = len(b.list), append(b.list, build)
	}
	if host == infra.Hub {
		return
	}
	for i := range b.list {
		b.list[i].Hosts = slices.DeleteFunc(b.list[i].Hosts, func(other int) bool { return other == host })
	}
	b.list[at].Hosts = append(b.list[at].Hosts, host)
}

// Builds implements runtime.ProgramRunner.
func (r *Runtime) Builds() []runtime.Build {
	r.builds.mu.Lock()
	defer r.builds.mu.Unlock()
	list := slices.Clone(r.builds.list)
	for i := range list {
		list[i].Hosts = slices.Clone(list[i].Hosts)
	}
	return list
}
