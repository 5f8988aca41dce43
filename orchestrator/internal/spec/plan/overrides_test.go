package plan

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

func TestAnyOverrideCanBeStoredAndReadAgain(t *testing.T) {
	p, err := Load("default", []string{"Seed=3", "Nodes.Count=4", "links=delay: 5ms\njitter: 1ms", "duration=9s #" + strings.Repeat("é", 3000)})
	require.NoError(t, err)
	again, err := scenario.Parse("stored.yaml", p.Stored().YAML(), nil)
	require.NoError(t, err)
	require.Equal(t, []string{"Nodes.Count=4", "links=delay: 5ms jitter: 1ms", "duration=9s #" + strings.Repeat("é", 187) + "…"}, again.Overrides)
}
