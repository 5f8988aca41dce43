package monitoring

import (
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/stretchr/testify/assert"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

func scrape(t *testing.T, r *result.Result) map[string]float64 {
	return nodetest.Metrics(t, serve(t, func() *result.Result { return r }))
}

func serve(t *testing.T, latest func() *result.Result) (url string) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(Verdict(latest))
	server := httptest.NewServer(promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	t.Cleanup(server.Close)
	return server.URL
}

func TestNoResultIsNoVerdict(t *testing.T) { assert.Empty(t, scrape(t, nil)) }

func TestNoSampleIsNoQuantile(t *testing.T) {
	got := scrape(t, &result.Result{Safety: result.Safety{Holds: true}})
	assert.Equal(t, 1.0, got["tanglenet_safety_holds"])
	assert.NotContains(t, got, `tanglenet_transaction_confirmation_seconds{quantile="0.5"}`)
}

func TestTheVerdictIsTheResults(t *testing.T) {
	assert.Equal(t, map[string]float64{
		"tanglenet_safety_holds":                                      0,
		"tanglenet_problems":                                          3,
		"tanglenet_unconfirmed_transactions":                          7,
		"tanglenet_undecided_conflicts":                               2,
		"tanglenet_oldest_undecided_conflict_seconds":                 70,
		"tanglenet_transaction_confirmation_seconds_count":            4,
		"tanglenet_transaction_confirmation_seconds_sum":              6,
		`tanglenet_transaction_confirmation_seconds{quantile="0.5"}`:  1,
		`tanglenet_transaction_confirmation_seconds{quantile="0.9"}`:  2,
		`tanglenet_transaction_confirmation_seconds{quantile="0.99"}`: 3,
	}, scrape(t, &result.Result{
		Elapsed: 100, Problems: make([]result.Problem, 3), Transactions: result.Transactions{Unconfirmed: 7},
		Conflicts: []result.Conflict{
			{Created: 1, Winner: &digest.ID{}}, {Output: ledger.OutputID{Index: 1}, Created: 2, Moot: true},
			{Output: ledger.OutputID{Index: 2}, Created: 30}, {Output: ledger.OutputID{Index: 3}, Created: 40},
		},
		Latency: result.Latencies{Transaction: result.Latency{Count: 4, Mean: 1.5, P50: 1, P90: 2, P99: 3}},
	}))
}

func TestAConflictThatLosesItsWinnerIsNotOld(t *testing.T) {
	var latest atomic.Pointer[result.Result]
	url := serve(t, latest.Load)
	for _, step := range []struct {
		at     float64
		winner *digest.ID
		want   float64
	}{{15, nil, 5}, {20, &digest.ID{}, 0}, {500, nil, 0}, {570, nil, 70}, {575, &digest.ID{}, 0}, {900, nil, 0}} {
		latest.Store(&result.Result{Elapsed: step.at, Conflicts: []result.Conflict{{Created: 10, Winner: step.winner}}})
		assert.Equal(t, step.want, nodetest.Metrics(t, url)["tanglenet_oldest_undecided_conflict_seconds"], "at %v s", step.at)
	}
}
