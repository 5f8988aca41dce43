package compose

import (
	"bytes"
	_ "embed"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/tanglenet/tanglenet/deploy/image"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/load"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/docker"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/live"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

//go:embed compose.yml.tmpl
var layout string

var page = template.Must(template.New(File).Funcs(template.FuncMap{"quote": quote, "variable": variable}).Parse(layout))

// quote writes text as a YAML scalar in which Compose finds nothing to interpolate.
func quote(text string) string {
	text = strings.ReplaceAll(text, "$", "$$")
	if strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }) {
		return strconv.QuoteToASCII(text) // every Go escape is valid in YAML too
	}
	return "'" + strings.ReplaceAll(text, "'", "''") + "'"
}

// variable turns KEY=value into an entry of a mapping.
func variable(pair string) string {
	key, value, _ := strings.Cut(pair, "=")
	return key + ": " + quote(value)
}

type service struct {
	Name       string
	Entrypoint []string
	Env        []string
}

// render writes the Compose file.
func render(p *plan.Plan, from source) ([]byte, error) {
	spec := infra.Spec{Hosts: live.Hosts(p), Links: p.HostLinks()}
	peers := spec.Peers(func(_, to int) string { return address(spec.Hosts[to].Name, gossipPort) })
	var services []service
	for i, h := range spec.Hosts {
		args, env := h.Command(infra.HostConfig{
			Listen: address("0.0.0.0", gossipPort), Control: address("0.0.0.0", apiPort), DataDir: dataDir, Peers: peers[i],
		})
		services = append(services, service{h.Name, append([]string{image.Path(string(h.Program))}, args...), env})
	}
	if p.Scenario.Load.TPS > 0 {
		services = append(services, loadService(p))
	}
	nodes, others := services[:len(p.Hosts)], services[len(p.Hosts):]
	shared := takeShared(nodes)
	var text bytes.Buffer
	err := page.Execute(&text, map[string]any{
		"Scenario": p.Scenario, "Label": docker.Label, "Testnet": Testnet(p), "From": from, "Warnings": Warnings(p),
		"Shared": shared, "Nodes": nodes, "Others": others, "First": nodes[0].Name, "APIPort": apiPort, "DataDir": dataDir,
	})
	return text.Bytes(), err
}

func loadService(p *plan.Plan) service {
	c := load.Config{Network: p.Network.ID, Fund: p.Funds.Load, TPS: p.Scenario.Load.TPS}
	for _, name := range p.Scenario.Names() {
		c.Nodes = append(c.Nodes, "http://"+address(name, apiPort))
	}
	return service{"load", []string{image.Path(string(infra.Tanglenet)), load.Command}, c.Env()}
}

// takeShared moves out the variables that all services have, so that the file
// holds the network's definition once and not once for each node.
func takeShared(services []service) []string {
	shared := slices.Clone(services[0].Env)
	for _, s := range services {
		shared = slices.DeleteFunc(shared, func(pair string) bool { return !slices.Contains(s.Env, pair) })
	}
	for i := range services {
		services[i].Env = slices.DeleteFunc(services[i].Env, func(pair string) bool { return slices.Contains(shared, pair) })
	}
	return shared
}
