package monitoring

import (
	"math"
	"sync"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// Verdict exports a run's result so far as metrics, which cover what no single node can
// know. Until there is a result it exports nothing, so that it never claims safety
// without evidence.
func Verdict(latest func() *result.Result) prometheus.Collector {
	return &verdict{result: latest, reopened: map[ledger.OutputID]float64{}}
}

type verdict struct {
	result func() *result.Result

	mu sync.Mutex
	// reopened tracks the conflicts that have had a winner, with the time at which each
	// lost it again. That happens while a node catches up, for example after a wipe.
	reopened map[ledger.OutputID]float64
}

// Describe implements prometheus.Collector.
func (*verdict) Describe(chan<- *prometheus.Desc) {}

// Collect implements prometheus.Collector.
func (v *verdict) Collect(out chan<- prometheus.Metric) {
	v.mu.Lock()
	defer v.mu.Unlock()
	r := v.result()
	if r == nil {
		return
	}
	describe := func(name, help string) *prometheus.Desc { return prometheus.NewDesc("tanglenet_"+name, help, nil, nil) }
	gauge := func(name, help string, value float64) {
		out <- prometheus.MustNewConstMetric(describe(name, help), prometheus.GaugeValue, value)
	}
	holds := 0.0
	if r.Safety.Holds {
		holds = 1
	}
	gauge("safety_holds", "0 once honest nodes have confirmed conflicting transactions.", holds)
	gauge("problems", "Reasons to distrust the run or its nodes.", float64(len(r.Problems)))
	gauge("unconfirmed_transactions", "Accepted transactions that are neither rejected nor confirmed by every running honest node.", float64(r.Transactions.Unconfirmed))

	var undecided, oldest float64
	for _, c := range r.Conflicts {
		if c.Winner != nil || c.Moot || c.Broken {
			v.reopened[c.Output] = math.Inf(1)
			continue
		}
		since := c.Created
		if at, ok := v.reopened[c.Output]; ok {
			since = min(at, r.Elapsed)
			v.reopened[c.Output] = since
		}
		undecided, oldest = undecided+1, max(oldest, r.Elapsed-since)
	}
	gauge("undecided_conflicts", "Outputs spent twice for which the running honest nodes have not all confirmed one spend.", undecided)
	gauge("oldest_undecided_conflict_seconds", "The longest that an undecided conflict has now been without a winner, or 0.", oldest)

	l := r.Latency.Transaction
	var quantiles map[float64]float64
	if l.Count > 0 {
		quantiles = map[float64]float64{0.5: l.P50, 0.9: l.P90, 0.99: l.P99}
	}
	out <- prometheus.MustNewConstSummary(
		describe("transaction_confirmation_seconds", "Time from a transaction's submission to its confirmation by an honest node, since the start."),
		l.Count, l.Mean*float64(l.Count), quantiles)
}
