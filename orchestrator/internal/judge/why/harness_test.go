package why

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/sim"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// played is a simulated run.
type played struct {
	dir    string
	trace  *trace.Trace
	result *result.Result
}

func play(t *testing.T, p *plan.Plan) played {
	t.Helper()
	rt, err := sim.Start(p)
	require.NoError(t, err)
	defer rt.Close(t.Context())
	dir := t.TempDir()
	_, err = player.Run(t.Context(), p, rt, player.Options{OutDir: dir})
	require.NoError(t, err)
	run, err := playback.Open(dir)
	require.NoError(t, err)
	tr, err := run.Trace(t.Context(), playback.TraceOptions{})
	require.NoError(t, err)
	return played{dir, tr, run.Result}
}

func (p played) explain(t *testing.T, q Question) *Explanation {
	t.Helper()
	e, err := Explain(p.trace, p.result, q)
	require.NoError(t, err)
	return e
}

// linksOf spells out the links of the holds that mattered and have a cause.
func linksOf(holds []Hold, cause Cause) (links []string) {
	for _, h := range holds {
		for _, l := range h.Links {
			if h.Mattered && h.Cause == cause {
				links = append(links, cross(l.From, l.To)...)
			}
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(links)))
}

func cross(from, to []string) (links []string) {
	for _, a := range from {
		for _, b := range to {
			links = append(links, a+">"+b)
		}
	}
	return links
}

// nodes names the honest nodes in ranges, given as the first and the last number of each.
func nodes(bounds ...int) (names []string) {
	for pair := range slices.Chunk(bounds, 2) {
		for n := pair[0]; n <= pair[1]; n++ {
			names = append(names, fmt.Sprint("n", n))
		}
	}
	return names
}

// words joins a text's wrapped lines.
func words(text string) string { return strings.Join(strings.Fields(text), " ") }
