package docker

import (
	"github.com/tanglenet/tanglenet/deploy/image"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
)

// ReportPrograms tells a spec which files its hosts and the hub run from an image.
func ReportPrograms(spec infra.Spec, img *image.Image) {
	spec.Runs(infra.Hub, img.Source(image.Path(string(infra.Tanglenet))))
	for i := range spec.Hosts {
		spec.Runs(i, img.Source(Entrypoint(spec, i)))
	}
}
