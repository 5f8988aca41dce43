package compare

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// matcher pairs the cells of the two folders and checks that they are comparable. It
// adds a note for each difference that it allows.
type matcher struct {
	allow []string
	note  func(format string, args ...any)
}

func (m matcher) match(a, b *side) (pairs [][2]*group, err error) {
	switch {
	case a.sweep != b.sweep:
		return nil, fmt.Errorf("one of %s and %s is a sweep and the other a run; compare two of a kind", a.dir, b.dir)
	case !slices.Equal(a.axes, b.axes):
		list := func(s *side) string { return report.Printable(cmp.Or(strings.Join(s.axes, ", "), "nothing")) }
		return nil, fmt.Errorf("%s varies %s, and %s %s; sweep both over the same keys", a.dir, list(a), b.dir, list(b))
	}
	inB := map[string]*group{}
	for _, g := range b.groups {
		inB[g.settings.identity(b.axes)] = g
	}
	matched := map[*group]bool{}
	for _, g := range a.groups {
		if other := inB[g.settings.identity(a.axes)]; other != nil {
			pairs, matched[g], matched[other] = append(pairs, [2]*group{g, other}), true, true
		}
	}
	if len(pairs) == 0 {
		return nil, fmt.Errorf("%s and %s have no cell in common; sweep both over the same values", a.dir, b.dir)
	}
	for i, s := range []*side{a, b} {
		for _, g := range s.groups {
			if !matched[g] {
				m.note("Only %c has the cell %s, which is left out.", "AB"[i], g.label)
			}
		}
	}
	for _, p := range pairs {
		if err := m.checkSettings(p[0], p[1]); err != nil {
			return nil, err
		}
		if !a.sweep && p[0].runs[0].seed != p[1].runs[0].seed && !slices.Equal(p[0].scenario.Edges(), p[1].scenario.Edges()) {
			m.note("The runs have different seeds and graphs, and two runs cannot show how much a graph matters. Use one seed, or sweeps.")
		}
	}
	return pairs, m.checkOverload(pairs)
}

func (m matcher) checkSettings(a, b *group) error {
	keys := differences(a.settings, b.settings)
	if refused := slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return under(key, m.allow) }); len(refused) > 0 {
		return fmt.Errorf("these are different experiments: %s; if that is on purpose, add --allow %s",
			report.Printable(describe(refused, a.settings, b.settings)), report.Printable(strings.Join(sections(refused), ",")))
	}
	if len(keys) > 0 {
		m.note("They differ in %s.", describe(keys, a.settings, b.settings))
	}
	return nil
}

func (m matcher) checkOverload(pairs [][2]*group) error {
	for i := range 2 {
		for _, p := range pairs {
			for _, r := range p[i].runs {
				if r.overload == "" {
					continue
				}
				if !slices.Contains(m.allow, allowOverloaded) {
					return fmt.Errorf("the run in %s was overloaded (%s), so its timings reflect the host's load; run it again on a quieter host, or add --allow %s",
						r.dir, report.Printable(r.overload), allowOverloaded)
				}
				m.note("%c was overloaded, so its timings may reflect the host's load.", "AB"[i])
			}
		}
	}
	return nil
}
