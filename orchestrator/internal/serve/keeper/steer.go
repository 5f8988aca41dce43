package keeper

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

const (
	// maxRequest bounds a request's body.
	maxRequest = 1 << 20
	// stepTimeout is how long a step may take: restarting many containers is slow.
	stepTimeout = 5 * time.Minute
)

var errStarting = errors.New("it is still starting")

// Recording is what a testnet has been through, as a scenario.
type Recording struct {
	YAML  string `json:"yaml"`
	Steps int    `json:"steps"`
	// Transfers counts those sent by hand, for which a timeline has no step.
	Transfers int `json:"transfers"`
}

// Play has the testnet play a step now, and returns once it has taken effect.
func (c *Client) Play(ctx context.Context, step scenario.Step) (result.Step, error) {
	return ask[result.Step](ctx, c, http.MethodPost, "/v1/steps", step, stepTimeout)
}

// Recording returns the steps played so far as a scenario.
func (c *Client) Recording(ctx context.Context) (Recording, error) {
	return ask[Recording](ctx, c, http.MethodGet, "/v1/recording", nil, answerTimeout)
}

func (k *keeper) playStep(ctx context.Context, step scenario.Step) (result.Step, error) {
	if k.control.Snapshot() == nil {
		return result.Step{}, errStarting
	}
	played, err := k.control.Inject(ctx, step)
	if errors.Is(err, player.ErrOver) {
		return played, errors.New("it is stopping")
	}
	if bad, ok := errors.AsType[*scenario.Error](err); ok {
		// The keys would point into a file that the user did not write.
		var messages []string
		for _, problem := range bad.Problems {
			messages = append(messages, problem.Message)
		}
		return played, Refusal(strings.Join(messages, "\n"))
	}
	return played, err
}

func (k *keeper) recording(context.Context, struct{}) (Recording, error) {
	s, err := k.plan.Scenario.Recorded(k.control.Played())
	if err != nil {
		return Recording{}, Refusal("what was done does not fit a scenario: " + err.Error())
	}
	return Recording{YAML: string(s.YAML()), Steps: len(s.Timeline), Transfers: k.purse.count()}, nil
}

// route serves a function that takes and returns JSON. A GET has no request.
func route[Request, Answer any](serve func(context.Context, Request) (Answer, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var request Request
		if r.Method != http.MethodGet {
			decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxRequest))
			decoder.DisallowUnknownFields()
			if err := decoder.Decode(&request); err != nil {
				http.Error(w, fmt.Sprintf("the keeper cannot read the request (%v); use the tanglenet that started it", err), http.StatusBadRequest)
				return
			}
		}
		answer, err := serve(r.Context(), request)
		if _, refused := errors.AsType[Refusal](err); refused {
			http.Error(w, err.Error(), http.StatusBadRequest)
		} else if err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
		} else {
			w.Header().Set("Content-Type", "application/json")
			_ = json.NewEncoder(w).Encode(answer) // fails only if the caller has gone
		}
	}
}
