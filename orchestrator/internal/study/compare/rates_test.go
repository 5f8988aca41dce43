package compare

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/play/player"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// With these flags TestRates gives the figures in docs/reference/performance.md.
var (
	rateScenario = flag.String("scenario", "default duration=10s protocol.srrs=false nodes.count=5", "a scenario, and overrides after it")
	rateSlower   = flag.String("slower", "links.delay=70ms", "the override that slows it down")
	rateSeeds    = flag.Int("seeds", 10, "the number of seeds, at least 10")
	rateTrials   = flag.Int("trials", 30, "the most comparisons of each kind")
)

// simulate plays a scenario into a new folder.
func simulate(t *testing.T, name string, sets ...string) string {
	s, err := scenario.Load(name, sets)
	require.NoError(t, err)
	p, err := plan.New(s)
	require.NoError(t, err)
	dir := filepath.Join(t.TempDir(), "run")
	_, err = testnet.Run(t.Context(), p, testnet.Options{Runtime: testnet.Sim}, player.Options{OutDir: dir})
	require.NoError(t, err)
	return dir
}

// TestRates counts false alarms between seeds of one scenario, and detections of a slowdown.
func TestRates(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds of CPU")
	}
	words := strings.Fields(*rateScenario)
	var base, slow []*group
	for seed := range *rateSeeds {
		sets := append([]string{fmt.Sprintf("seed=%d", seed+1)}, words[1:]...)
		a, b := &group{}, &group{}
		require.NoError(t, a.add(simulate(t, words[0], sets...)))
		require.NoError(t, b.add(simulate(t, words[0], append(sets, *rateSlower)...)))
		base, slow = append(base, a), append(slow, b)
	}
	pick := func(from []*group, seeds []int) *side {
		g := &group{scenario: from[seeds[0]].scenario, settings: from[seeds[0]].settings}
		for _, seed := range seeds {
			g.runs = append(g.runs, from[seed].runs...)
		}
		return &side{sweep: len(seeds) > 1, groups: []*group{g}}
	}
	key, _, _ := strings.Cut(*rateSlower, "=")
	rate := func(what string, size int, other []*group, sameSeeds bool) float64 {
		random := rand.New(rand.NewPCG(1, 2))
		seen := map[string]bool{}
		var alarms, unclear, change float64
		for range *rateTrials {
			order := random.Perm(*rateSeeds)
			seedsA, seedsB := order[:size], order[size:2*size]
			if sameSeeds {
				seedsB = seedsA
			}
			if trial := fmt.Sprint(seedsA, seedsB); !seen[trial] {
				seen[trial] = true
				r, err := compare(t.Context(), pick(base, seedsA), pick(other, seedsB), Options{DefaultTolerance, []string{key}})
				require.NoError(t, err)
				if change += *r.Cells[0].Rows[0].Change; r.Regression {
					alarms++
				} else if r.count(Unclear) > 0 {
					unclear++
				}
			}
		}
		n := float64(len(seen))
		t.Logf("%d a side, %s: %.1f%% regression and %.1f%% unclear of %.0f; block p50 %+.1f%%", size, what, 100*alarms/n, 100*unclear/n, n, 100*change/n)
		return alarms / n
	}
	for _, size := range []int{1, 5, 10} {
		if 2*size > *rateSeeds {
			continue
		}
		falsely := rate("other seeds", size, base, false)
		detected := rate("slower, the same seeds", size, slow, true)
		rate("slower, other seeds", size, slow, false)
		if f := flag.Lookup("scenario"); f.Value.String() == f.DefValue {
			require.LessOrEqual(t, falsely, 0.1)
			require.GreaterOrEqual(t, detected, 0.9)
		}
	}
}
