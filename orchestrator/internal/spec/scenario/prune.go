package scenario

import (
	"errors"
	"slices"
	"strconv"
	"strings"
)

// Prune puts the timeline in order, and drops the steps that cannot be played,
// for programs that make or cut up timelines. Errors are *Error, about what
// else is wrong.
func (s *Scenario) Prune() error {
	s.Timeline = s.Steps()
	for {
		err := s.Validate()
		wrong, ok := errors.AsType[*Error](err)
		if !ok {
			return err
		}
		// The later problems may follow from the first.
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
