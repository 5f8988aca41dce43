package compare

import (
	"cmp"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// settings holds everything that defines an experiment, under the keys that --set takes.
type settings map[string]string

const pluginKey = "adversary.plugin"

func settingsOf(s *scenario.Scenario, r *result.Result) (settings, error) {
	var doc yaml.Node
	if err := yaml.Unmarshal(s.YAML(), &doc); err != nil {
		return nil, err
	}
	all := settings{allowRuntime: r.Runtime}
	if r.Shaper != "" && r.Shaper != r.Runtime {
		all[allowRuntime+".shaper"] = r.Shaper
	}
	all.flatten("", doc.Content[0])
	for _, key := range []string{"version", "name", "description", "seed", "record"} {
		delete(all, key)
	}
	maps.DeleteFunc(all, func(key, _ string) bool { return under(key, []string{"overrides"}) })
	all["protocol.confirmation"] = cmp.Or(s.Protocol.Confirmation, network.Approval)
	// Where a plugin lies differs between checkouts, and is no part of the experiment.
	if a := s.Adversary; a != nil && a.Plugin != "" {
		all[pluginKey] = filepath.Base(a.Plugin)
	}
	return all, nil
}

func (s settings) flatten(prefix string, n *yaml.Node) {
	for i, child := range n.Content {
		key := prefix + strconv.Itoa(i)
		if n.Kind == yaml.MappingNode {
			if i%2 == 0 {
				continue
			}
			key = prefix + n.Content[i-1].Value
		}
		if child.Kind == yaml.ScalarNode {
			s[key] = child.Value
		}
		s.flatten(key+".", child)
	}
}

// under reports whether a key is one of the sections, or inside one.
func under(key string, sections []string) bool {
	return slices.ContainsFunc(sections, func(section string) bool { return strings.HasPrefix(key+".", section+".") })
}

// identity is the same for cells whose varied keys mean the same, as 100ms and 0.1s do.
func (s settings) identity(axes []string) string {
	var parts []string
	for key, value := range s {
		if under(key, axes) && key != allowRuntime+".shaper" {
			parts = append(parts, key+"="+value)
		}
	}
	slices.Sort(parts)
	return strings.Join(parts, "\n")
}

// differences lists the keys that differ, in order.
func differences(a, b settings) []string {
	both := maps.Clone(a)
	maps.Copy(both, b)
	return slices.DeleteFunc(slices.Sorted(maps.Keys(both)), func(key string) bool { return a[key] == b[key] })
}

// describe writes "key (A's, B's)" for the first few keys.
func describe(keys []string, a, b settings) string {
	const most = 6
	var parts []string
	for _, key := range keys[:min(len(keys), most)] {
		parts = append(parts, key+" ("+cmp.Or(a[key], "none")+" in A, "+cmp.Or(b[key], "none")+" in B)")
	}
	if len(keys) > most {
		parts = append(parts, "and "+strconv.Itoa(len(keys)-most)+" more")
	}
	return strings.Join(parts, ", ")
}

// sections shortens keys to what a user would pass to --allow. A list counts as one key.
func sections(keys []string) (out []string) {
	for _, key := range keys {
		parts := strings.Split(key, ".")
		end := slices.IndexFunc(parts, func(part string) bool { return strings.Trim(part, "0123456789") == "" })
		if end < 0 || end > 2 {
			end = min(len(parts), 2)
		}
		if section := strings.Join(parts[:end], "."); !under(section, out) {
			out = append(out, section)
		}
	}
	return out
}

func folded(keys []string) (out []string) {
	for _, key := range keys {
		out = append(out, strings.ToLower(strings.TrimSpace(key)))
	}
	return out
}
