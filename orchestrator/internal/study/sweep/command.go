package sweep

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

const pluginKey = "adversary.plugin"

// command returns the words that repeat the sweep. They work from any folder, because
// the paths of the scenario and of plugins are absolute.
func (p *Plan) command() []string {
	words := []string{"tanglenet", "sweep", p.Scenario}
	if info, err := os.Stat(p.Scenario); err == nil && !info.IsDir() {
		words[2] = absolute(p.Scenario)
	}
	for _, set := range p.Sets {
		words = append(words, "--set", set)
	}
	plugin := p.cells[0].plugin()
	// A later --set replaces an earlier one, and the file's value.
	if plugin != "" && !filepath.IsAbs(plugin) && !slices.ContainsFunc(p.cells, func(c cell) bool { return c.plugin() != plugin }) && !p.varies(pluginKey) {
		words = append(words, "--set", pluginKey+"="+absolute(plugin))
	}
	for i, vary := range p.Vary {
		if p.axes[i].Key == pluginKey {
			vary = pluginKey + "=" + strings.Join(p.plugins(i), ",")
		}
		words = append(words, "--vary", vary)
	}
	if words = append(words, "--seeds", strconv.Itoa(p.Seeds)); p.Runtime != testnet.Sim {
		words = append(words, "--runtime", string(p.Runtime))
	}
	return words
}

// plugins returns the values of an axis of plugins as absolute paths in quotes.
func (p *Plan) plugins(axis int) (paths []string) {
	for _, value := range p.axes[axis].Values {
		c := p.cells[slices.IndexFunc(p.cells, func(c cell) bool { return c.values[axis] == value })]
		if c.plugin() != "" {
			value = strconv.Quote(absolute(c.plugin()))
		}
		paths = append(paths, value)
	}
	return paths
}

func (c cell) plugin() string {
	if c.scenario.Adversary == nil {
		return ""
	}
	return c.scenario.Adversary.Plugin
}

func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}
