package plan

import (
	"errors"

	"github.com/tanglenet/tanglenet/chaos/attacks"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// checkAdversary refuses an attack that does not exist, before anything starts.
func checkAdversary(s *scenario.Scenario) error {
	switch a := s.Adversary; {
	case a == nil:
	case a.Plugin != "":
		if _, err := attacks.FindPlugin(a.Plugin); err != nil {
			return cannotRun("adversary.plugin", err.Error())
		}
	default:
		_, err := attacks.New(a.Strategy, a.Options, s.Duration)
		if wrong, ok := errors.AsType[*attacks.Error](err); ok {
			return cannotRun(wrong.Key, wrong.Message)
		}
	}
	return nil
}
