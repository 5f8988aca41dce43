package plan

import (
	"slices"
	"strings"
	"unicode"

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

// maxOverride is how many characters of an override are recorded.
const maxOverride = 200

// Overrides returns the settings that may contradict a scenario's description, each as one
// short line. It leaves out the seed, the name and the description, which reports show anyway.
func Overrides(sets []string) (lines []string) {
	for _, set := range sets {
		if key, _, _ := strings.Cut(set, "="); slices.Contains([]string{"seed", "name", "description"}, decode.Fold(key)) {
			continue
		}
		line := []rune(strings.Join(strings.FieldsFunc(set, func(c rune) bool { return c == ' ' || !unicode.IsPrint(c) }), " "))
		if len(line) > maxOverride {
			line = append(line[:maxOverride], '…')
		}
		lines = append(lines, string(line))
	}
	return lines
}

// Stored returns the scenario as a run stores it, with the plan's Overrides added to its
// own record. A run of that file then reports them too.
func (p *Plan) Stored() *scenario.Scenario {
	s := *p.Scenario
	s.Overrides = slices.Concat(s.Overrides, p.Overrides)
	return &s
}
