// Package monitoring gathers the files with which Prometheus and Grafana watch
// a testnet.
package monitoring

import (
	"encoding/json"
	"io/fs"
	"path"

	"github.com/tanglenet/tanglenet/dashboards"
	"github.com/tanglenet/tanglenet/orchestrator/internal/export/folder"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// TargetsDir is where prometheus.yml looks for a JSON file from each testnet.
const TargetsDir = "targets"

// Files returns the shipped files, below dir.
func Files(dir string) (folder.Files, error) {
	files := folder.Files{}
	return files, fs.WalkDir(dashboards.Files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := dashboards.Files.ReadFile(name)
		files[path.Join(dir, name)] = folder.File{Data: data}
		return err
	})
}

// Endpoint is where metrics are served.
type Endpoint struct{ Address, Path string }

// group is an entry of Prometheus's file-based service discovery.
type group struct {
	Targets []string          `json:"targets"`
	Labels  map[string]string `json:"labels"`
}

// Targets returns a testnet's file for TargetsDir. The keeper may be nil. The instance
// label is a name and not an address, so that a series continues when a port changes.
func Targets(testnet string, p *plan.Plan, node func(name string) Endpoint, keeper *Endpoint) []byte {
	entry := func(e Endpoint, labels map[string]string) group {
		labels["testnet"], labels["__metrics_path__"] = testnet, e.Path
		return group{[]string{e.Address}, labels}
	}
	var groups []group
	for i, name := range p.Names() {
		role := "honest"
		if i >= p.Honest {
			role = "adversary"
		}
		groups = append(groups, entry(node(name), map[string]string{"instance": name, "role": role}))
	}
	if keeper != nil {
		groups = append(groups, entry(*keeper, map[string]string{"instance": "keeper", "job": "tanglenet"}))
	}
	data, _ := json.MarshalIndent(groups, "", "  ") // strings cannot fail
	return append(data, '\n')
}
