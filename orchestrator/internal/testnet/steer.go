package testnet

import (
	"context"
	"errors"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// ErrStarting says that a request came before the testnet could serve it.
var ErrStarting = errors.New("it is still starting")

// InputError says what is wrong with a request. The testnet is unaffected by it.
type InputError string

func (e InputError) Error() string { return string(e) }

// Snapshot returns the result so far, or nil before the run has begun. It is
// renewed each second and after each step. The caller must not change it.
func (t *Testnet) Snapshot() *result.Result { return t.control.Snapshot() }

// Step plays a manual step now, and returns once it has taken effect.
func (t *Testnet) Step(ctx context.Context, step scenario.Step) (result.Step, error) {
	if t.Snapshot() == nil {
		return result.Step{}, ErrStarting
	}
	played, err := t.control.Inject(ctx, step)
	if errors.Is(err, player.ErrOver) {
		return played, errors.New("it is stopping")
	}
	if bad, ok := errors.AsType[*scenario.Error](err); ok {
		// Leave out each problem's position, since a manual step comes from no file.
		var messages []string
		for _, problem := range bad.Problems {
			messages = append(messages, problem.Message)
		}
		return played, InputError(strings.Join(messages, "\n"))
	}
	return played, err
}

// Recording is a scenario that repeats what a testnet has played.
type Recording struct {
	YAML  string `json:"yaml"`
	Steps int    `json:"steps"`
	// Transfers counts the manual transfers. They are left out of the scenario,
	// because a timeline has no step for them.
	Transfers int `json:"transfers"`
}

// Recording returns the scenario with every step played so far as its timeline.
func (t *Testnet) Recording() (Recording, error) {
	s, err := t.plan.Stored().Recorded(t.control.Played())
	if err != nil {
		return Recording{}, InputError("the steps played so far do not make a valid scenario: " + err.Error())
	}
	return Recording{YAML: string(s.YAML()), Steps: len(s.Timeline), Transfers: t.wallet.count()}, nil
}
