package plan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/internal/decode"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// Load reads a scenario with key=value overrides, and plans it. Its errors are bad input.
func Load(nameOrPath string, sets []string) (*Plan, error) {
	s, err := scenario.Load(nameOrPath, sets)
	if err != nil {
		return nil, err
	}
	p, err := New(s)
	if err == nil {
		p.Overrides = Overrides(sets)
	}
	return p, err
}

// Overrides returns the settings that may contradict a scenario's description. It leaves
// out the seed, the name and the description itself, which reports show anyway.
func Overrides(sets []string) []string {
	return slices.DeleteFunc(slices.Clone(sets), func(set string) bool {
		key, _, _ := strings.Cut(set, "=")
		return slices.Contains([]string{"seed", "name", "description"}, decode.Fold(key))
	})
}

// Stored returns the scenario as a run stores it. Its description names the overrides,
// since a run of that file has no other record of them.
func (p *Plan) Stored() *scenario.Scenario {
	if len(p.Overrides) == 0 || p.Scenario.Description == "" {
		return p.Scenario
	}
	s, list := *p.Scenario, strings.Join(p.Overrides, ", ")
	s.Description = fmt.Sprintf("%s (That was before these changes: %s.)", strings.TrimSpace(s.Description), list)
	if s.Validate() != nil {
		s.Description = "" // too long to be corrected
	}
	return &s
}
