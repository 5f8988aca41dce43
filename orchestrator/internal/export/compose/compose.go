// Package compose turns a plan into a Docker Compose project.
package compose

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/export/folder"
	"github.com/tanglenet/tanglenet/orchestrator/internal/export/monitoring"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

const (
	// File is the name that both generations of Compose look for.
	File = "docker-compose.yml"
	// maxHosts leaves room on a Linux bridge, which has 1,023 ports.
	maxHosts = 1000
	// neighbourTable is Linux's default limit on ARP entries, over all containers.
	neighbourTable = 1024

	gossipPort = 7700
	apiPort    = 7800
)

// source says where a project finds the files that do not depend on its scenario.
type source struct {
	Tag string
	// Context, Dockerfile and Target build the image. The last two may be empty.
	Context, Dockerfile, Target string
	Dashboards                  string
}

// Check refuses a plan that is too large for Compose or runs other programs, with a *scenario.Error.
func Check(p *plan.Plan) error {
	if hosts := len(p.AllNames()); hosts > maxHosts {
		return &scenario.Error{Problems: []scenario.Problem{{Key: "nodes.count", Message: fmt.Sprintf(
			"a Compose project holds at most %d nodes and beacon members, not %d; use fewer, or `tanglenet run --runtime sim`", maxHosts, hosts)}}}
	}
	for _, h := range p.Hosts {
		if h.Program != "" {
			return &scenario.Error{Problems: []scenario.Problem{{Key: "nodes", Message: fmt.Sprintf(
				"host %s is to run %s, but a Compose project holds only our own programs; use `tanglenet run --runtime docker`", h.Name, h.Program)}}}
		}
	}
	return nil
}

// Export returns a project that needs nothing outside its folder.
func Export(p *plan.Plan, programs Programs) (folder.Files, error) {
	image, tag, err := programs.context()
	if err != nil {
		return nil, err
	}
	files, err := project(p, source{Tag: tag, Context: "./" + imageDir, Dashboards: "./dashboards"})
	if err != nil {
		return nil, err
	}
	shipped, err := monitoring.Files("dashboards")
	maps.Copy(files, image)
	maps.Copy(files, shipped)
	return files, err
}

// Ready returns the project that is checked in as compose/. It differs from Export's
// only in taking the programs and the dashboards from the checkout.
func Ready(p *plan.Plan) (folder.Files, error) {
	files, err := project(p, source{Tag: "checkout", Context: "..", Dockerfile: "deploy/Dockerfile", Target: "prebuilt", Dashboards: "../dashboards"})
	if err != nil {
		return nil, err
	}
	// Name the project. Otherwise Compose would call it "compose", like any other project
	// in a folder of that name.
	files[".env"] = folder.File{Data: []byte("COMPOSE_PROJECT_NAME=tanglenet\n")}
	return files, nil
}

func project(p *plan.Plan, from source) (folder.Files, error) {
	if err := Check(p); err != nil {
		return nil, err
	}
	// Make the adversary's nodes honest. Under Compose no adversary controls them, and
	// their silence could stop the others from confirming.
	honest := *p
	honest.Honest, honest.Hosts = len(p.Hosts), slices.Clone(p.Hosts)
	for i := range honest.Hosts {
		honest.Hosts[i].Puppet = false
	}
	text, err := render(&honest, from)
	targets := monitoring.Targets(Testnet(p), &honest, func(name string) monitoring.Endpoint {
		return monitoring.Endpoint{Address: address(name, apiPort), Path: "/metrics"}
	}, nil)
	return folder.Files{File: {Data: text}, monitoring.TargetsDir + "/compose.json": {Data: targets}}, err
}

func address(host string, port int) string { return fmt.Sprintf("%s:%d", host, port) }

var notInName = regexp.MustCompile(`[^a-z0-9]+`)

// Testnet returns the name in a project's labels. Its prefix keeps it apart from
// the testnet that `tanglenet up` makes of the same scenario.
func Testnet(p *plan.Plan) string {
	name := notInName.ReplaceAllString("compose-"+strings.ToLower(p.Scenario.Name), "-")
	return strings.TrimRight(name[:min(len(name), 60)], "-")
}

// Warnings lists the parts of a plan that its Compose project leaves out.
func Warnings(p *plan.Plan) []string {
	s, links := p.Scenario, p.HostLinks()
	warnings := []string{"Compose judges nothing and runs until it is stopped: duration, grace and expect do not apply"}
	for _, l := range links {
		if l.Condition != (link.Condition{}) {
			warnings = append(warnings, "Compose does not shape links: they have no delay, jitter, loss or bandwidth limit, so latency is not the scenario's")
			break
		}
	}
	if len(s.Timeline) > 0 {
		warnings = append(warnings, "Compose does not play the timeline: all nodes run from the start, with no faults and no double spends")
	}
	if s.HasTwins() {
		warnings = append(warnings, "Compose runs the adversary's twins, but no partition keeps them apart")
	} else if s.Adversary != nil {
		warnings = append(warnings, "Compose does not play the adversary: its nodes keep their weight, and are honest")
	}
	if s.Load.Saturate != nil {
		warnings = append(warnings, "Compose does not search for the highest rate: the load stays at load.tps")
	}
	// Each node also exchanges packets with the load generator and the network's gateway.
	if entries := len(links) + 4*len(p.Hosts); entries > neighbourTable {
		warnings = append(warnings, fmt.Sprintf("the containers need about %d ARP entries, and Linux allows %d by default: "+
			"raise net.ipv4.neigh.default.gc_thresh3 on Docker's host, or some links will not connect", entries, neighbourTable))
	}
	return warnings
}
