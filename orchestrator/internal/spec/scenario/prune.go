package scenario

import (
	"errors"
	"slices"
	"strconv"
	"strings"
)

// Prune sorts the timeline and drops the steps that cannot be played. It is for
// programs that generate or shrink timelines. It returns an *Error if the scenario
// has a problem outside its steps.
func (s *Scenario) Prune() error {
	s.Timeline = s.Steps()
	for {
		err := s.Validate()
		wrong, ok := errors.AsType[*Error](err)
		if !ok {
			return err
		}
		// Drop only the first bad step, because it may be what breaks the later ones.
		first := len(s.Timeline)
		for _, p := range wrong.Problems {
			rest, inTimeline := strings.CutPrefix(p.Key, "timeline.")
			number, _, _ := strings.Cut(rest, ".")
			if i, err := strconv.Atoi(number); inTimeline && err == nil {
				first = min(first, i)
			}
		}
		if first == len(s.Timeline) {
			return err
		}
		s.Timeline = slices.Delete(s.Timeline, first, first+1)
	}
}
