// Package plantest makes plans for tests.
package plantest

import (
	"testing"

	"github.com/tanglenet/tanglenet/chaos/scenarios"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

// New returns the plan of a scenario in YAML, with settings as --set takes them.
func New(t testing.TB, yaml string, settings ...string) *plan.Plan {
	t.Helper()
	s, err := scenario.Parse("test.yaml", []byte(yaml), settings)
	if err != nil {
		t.Fatal(err)
	}
	p, err := plan.New(s)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// Shipped returns the plan of a shipped scenario, with settings as --set takes them.
func Shipped(t testing.TB, name string, settings ...string) *plan.Plan {
	t.Helper()
	data, err := scenarios.Files.ReadFile(name + ".yaml")
	if err != nil {
		t.Fatal(err)
	}
	return New(t, string(data), settings...)
}
