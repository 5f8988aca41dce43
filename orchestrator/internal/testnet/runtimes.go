package testnet

import (
	"context"
	"fmt"
	"regexp"
	"strings"

	"github.com/tanglenet/tanglenet/internal/dockerclient"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/live"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/local"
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

// startLive starts real nodes on one of LiveKinds.
func startLive(ctx context.Context, p *plan.Plan, o Options) (*live.Runtime, error) {
	var err error
	if o.Runtime, err = Resolve(ctx, o.Runtime, o.Progress); err != nil {
		return nil, err
	}
	if err := CheckFits(ctx, p, o.Runtime); err != nil {
		return nil, err
	}
	options := live.Options{Runtime: string(o.Runtime), Testnet: o.Name, Progress: o.Progress}
	if p.Scenario.Records() {
		options.Recording = o.Recording
	}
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

// cause returns dockerclient.Available's error without its closing advice, which
// is of no use to someone who can do without Docker.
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
