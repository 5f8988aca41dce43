// Package testnet picks a runtime and starts it for a plan, and removes what
// the runtimes' owners left behind.
package testnet

import (
	"context"
	"crypto/rand"
	"fmt"
	"regexp"
	"strings"

	"github.com/tanglenet/tanglenet/internal/dockerclient"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/live"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/local"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/sim"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// Kind names a runtime.
type Kind string

// The runtimes. Auto is Docker if an engine answers, and otherwise Local.
const (
	Auto   Kind = "auto"
	Docker Kind = "docker"
	Local  Kind = "local"
	Swarm  Kind = "swarm"
	Sim    Kind = "sim"
)

// LiveKinds lists the runtimes whose nodes are real programs, and Kinds all.
var (
	LiveKinds = []Kind{Auto, Docker, Local, Swarm}
	Kinds     = []Kind{Auto, Docker, Local, Swarm, Sim}
)

// Options says how to start a plan.
type Options struct {
	Runtime Kind
	// Testnet is the testnet's name. If empty, a unique one is made.
	Testnet string
	// Progress, unless nil, receives one short line for each step of the start.
	Progress func(line string)
}

// Start starts a plan's network, which the caller closes. A start that fails or
// is cancelled leaves nothing behind.
func Start(ctx context.Context, p *plan.Plan, o Options) (runtime.Runtime, error) {
	if o.Runtime == Sim {
		return sim.Start(p)
	}
	r, err := StartLive(ctx, p, o)
	if err != nil {
		return nil, err
	}
	return r, nil
}

// StartLive is Start for one of LiveKinds.
func StartLive(ctx context.Context, p *plan.Plan, o Options) (*live.Runtime, error) {
	var err error
	if o.Runtime, err = Resolve(ctx, o.Runtime, o.Progress); err != nil {
		return nil, err
	}
	if o.Testnet == "" {
		o.Testnet = Slug(p.Scenario.Name) + "-" + strings.ToLower(rand.Text()[:8])
	}
	options := live.Options{Runtime: string(o.Runtime), Testnet: o.Testnet, Progress: o.Progress}
	switch o.Runtime {
	case Docker:
		options.Provide = inDocker.provide
	case Swarm:
		options.Provide = inSwarm.provide
	case Local:
		options.Provide = local.Start
	default:
		return nil, fmt.Errorf("there is no live runtime %q", o.Runtime)
	}
	return live.Start(ctx, p, options)
}

// Resolve decides what Auto stands for. Progress, unless nil, is told of a fallback.
func Resolve(ctx context.Context, kind Kind, progress func(line string)) (Kind, error) {
	if kind != Auto {
		return kind, nil
	}
	err := dockerclient.Available(ctx)
	if err == nil || ctx.Err() != nil {
		return Docker, ctx.Err()
	}
	if progress != nil {
		progress(cause(err) + ", so the nodes run as local processes")
	}
	return Local, nil
}

// cause cuts from dockerclient.Available's error the advice for those who need Docker.
func cause(noDocker error) string {
	text := noDocker.Error()
	if advice := strings.LastIndex(text, ": "); advice > 0 {
		return text[:advice]
	}
	return text
}

var unsafeRun = regexp.MustCompile(`[^a-z0-9]+`)

// Slug turns free text into a short name that is safe in paths and labels.
func Slug(text string) string {
	const maxLength = 40
	slug := strings.Trim(unsafeRun.ReplaceAllString(strings.ToLower(text), "-"), "-")
	if slug == "" {
		return "scenario"
	}
	return strings.TrimRight(slug[:min(len(slug), maxLength)], "-")
}
