package daemon

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/node/client"
)

const namespace = "tangled_"

// latencyBuckets are narrow where confirmations usually fall, to keep quantiles accurate.
var latencyBuckets = []float64{
	.01, .025, .05, .075, .1, .15, .2, .25, .3, .4, .5, .625, .75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5, 7.5, 10, 15, 30, 60, 120,
}

// metrics holds what the daemon counts itself. The rest comes from the node's status
// at each scrape.
type metrics struct {
	registry                        *prometheus.Registry
	received, duplicates, malformed prometheus.Counter
	opinions, fallbacks             prometheus.Counter
	fromIssue, fromSolid, commit    prometheus.Histogram
}

func newMetrics(n *Node) *metrics {
	m := &metrics{registry: prometheus.NewRegistry()}
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), statusCollector{n})
	auto := promauto.With(m.registry)
	counter := func(name, help string) prometheus.Counter {
		return auto.NewCounter(prometheus.CounterOpts{Name: namespace + name, Help: help})
	}
	histogram := func(name, help string, buckets []float64) prometheus.Histogram {
		return auto.NewHistogram(prometheus.HistogramOpts{Name: namespace + name, Help: help, Buckets: buckets})
	}
	m.received = counter("gossip_received_blocks_total", "Blocks that came from peers, duplicates included.")
	m.duplicates = counter("gossip_duplicate_blocks_total", "Blocks that the node had already, and did not verify again.")
	m.malformed = counter("gossip_malformed_blocks_total", "Blocks that could not be decoded.")
	m.opinions = counter("opinions_total", "First and changed opinions on conflicts.")
	m.fallbacks = counter("coin_fallbacks_total", "Epochs in which SRRS had no value from the beacon.")
	m.fromIssue = histogram("block_confirmation_seconds", "Time from a block's issue to its confirmation here.", latencyBuckets)
	m.fromSolid = histogram("block_confirmation_from_solid_seconds", "Time from a block's being solid here to its confirmation.", latencyBuckets)
	m.commit = histogram("store_commit_seconds", "Time that a commit takes.", prometheus.ExponentialBuckets(25e-6, 4, 9))

	stats := &n.mesh.Stats
	for _, c := range []struct {
		name, help string
		value      *atomic.Uint64
	}{
		{"sent_bytes", "Bytes of frames sent to peers.", &stats.SentBytes},
		{"received_bytes", "Bytes of frames received from peers.", &stats.ReceivedBytes},
		{"connections", "Links opened.", &stats.Opened},
		{"refused_handshakes", "Connections with the wrong protocol, network or key.", &stats.RefusedHandshakes},
		{"malformed_frames", "Links closed because of a malformed frame.", &stats.MalformedFrames},
		{"overflows", "Links closed because the peer read too slowly.", &stats.Overflows},
		{"timeouts", "Links closed because the peer was silent.", &stats.Timeouts},
	} {
		auto.NewCounterFunc(prometheus.CounterOpts{Name: namespace + "gossip_" + c.name + "_total", Help: c.help},
			func() float64 { return float64(c.value.Load()) })
	}
	auto.NewGaugeFunc(prometheus.GaugeOpts{Name: namespace + "store_bytes", Help: "Size of the store on the disk."},
		func() float64 { return float64(n.store.Size()) })
	return m
}

// observe counts effects whose commit began at the given time.
func (m *metrics) observe(f *engine.Effects, began time.Time) {
	if len(f.Records)+len(f.Events) > 0 {
		m.commit.Observe(time.Since(began).Seconds())
	}
	for i := range f.Events {
		switch e := &f.Events[i]; e.Kind {
		case event.BlockConfirmed:
			// The issuer's clock may be ahead, and a histogram's sum must not fall.
			m.fromIssue.Observe(max(0, e.Time.Sub(e.IssuedAt).Seconds()))
			m.fromSolid.Observe(max(0, e.Time.Sub(e.SolidAt).Seconds()))
		case event.Coin:
			if e.Fallback {
				m.fallbacks.Inc()
			}
		case event.Opinion:
			m.opinions.Inc()
		}
	}
}

// statusCollector reads the node's status once for each scrape.
type statusCollector struct{ node *Node }

func (c statusCollector) Describe(chan<- *prometheus.Desc) {}

func (c statusCollector) Collect(out chan<- prometheus.Metric) {
	s, err := c.node.Status(context.Background())
	if err != nil {
		out <- prometheus.NewInvalidMetric(prometheus.NewInvalidDesc(err), err)
		return
	}
	info := prometheus.NewDesc(namespace+"info", "The node's name and network.", []string{"node", "network"}, nil)
	out <- prometheus.MustNewConstMetric(info, prometheus.GaugeValue, 1, s.Node, s.Network.Short())
	rule := prometheus.NewDesc(namespace+"rule_info", "The network's confirmation rule.", []string{"rule"}, nil)
	out <- prometheus.MustNewConstMetric(rule, prometheus.GaugeValue, 1, s.Confirmation)
	for _, m := range append(gauges(s), certifiedGauges(s.Certified)...) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc(namespace+m.name, m.help, nil, nil), prometheus.GaugeValue, m.value)
	}
	for _, m := range slices.Concat(counters(s), beaconCounters(s.Beacon), certifiedCounters(s.Certified)) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc(namespace+m.name+"_total", m.help, nil, nil), prometheus.CounterValue, m.value)
	}
}

type reading struct {
	name, help string
	value      float64
}

func gauges(s client.Status) []reading {
	synced := 0.0
	if s.Synced {
		synced = 1
	}
	return []reading{
		{"synced", "1 once the node has caught up after its start.", synced},
		{"peers", "Connected neighbours.", float64(len(s.Peers))},
		{"weight_ratio", "The node's share of the total weight.", float64(s.Weight) / float64(s.TotalWeight)},
		{"quorum_ratio", "The least share of the total weight that confirms.", float64(s.Quorum) / float64(s.TotalWeight)},
		{"tips", "Tips of the Tangle.", float64(s.Tips)},
		{"waiting_blocks", "Blocks that are not solid yet.", float64(s.Waiting)},
		{"queued_blocks", "Blocks that wait for their issuer's turn to write.", float64(s.Queued)},
		{"unconfirmed_blocks", "Solid blocks that are not confirmed.", float64(s.Counts.Blocks) - float64(s.Counts.ConfirmedBlocks)},
		{"loop_max_lag_seconds", "The longest wait for the node's loop since its start.", s.MaxLagSeconds},
	}
}

func counters(s client.Status) []reading {
	c := s.Counts
	return []reading{
		{"blocks", "Solid blocks.", float64(c.Blocks)},
		{"confirmed_blocks", "Confirmed blocks.", float64(c.ConfirmedBlocks)},
		{"transactions", "Booked transactions.", float64(c.Transactions)},
		{"confirmed_transactions", "Confirmed transactions.", float64(c.ConfirmedTransactions)},
		{"conflicts", "Transactions that became conflicts.", float64(c.Conflicts)},
		{"issued_blocks", "Blocks that this node signed.", float64(c.IssuedBlocks)},
		{"invalid_blocks", "Blocks refused as invalid.", float64(c.InvalidBlocks)},
		{"dropped_blocks", "Blocks that left a full buffer without becoming solid.", float64(c.DroppedBlocks)},
		{"requested_blocks", "Blocks asked for by ID.", float64(c.RequestedBlocks)},
		{"requested_batches", "Batches asked for in catching up.", float64(c.RequestedBatches)},
		{"synced_blocks", "Blocks that came by catching up.", float64(c.SyncedBlocks)},
		{"equivocations", "Pairs of blocks with one issuer and sequence number.", float64(c.Equivocations)},
		{"double_confirmations", "Pairs of conflicting transactions that were both confirmed.", float64(c.DoubleConfirmations)},
		{"shed_blocks", "Blocks that found their issuer's queue full.", float64(c.ShedBlocks)},
		{"skipped_votes", "Own votes that were skipped because the node had used its share of the capacity, or its blocks had long stopped confirming.", float64(c.SkippedVotes)},
		{"settled_blocks", "Blocks that have left memory.", float64(s.Settled)},
		{"events", "Events in the node's stream.", float64(s.LastEvent)},
		{"loop_late_seconds", "Time during which the node's loop was more than 100 ms behind.", s.LateSeconds},
	}
}

func certifiedGauges(c *client.CertifiedStatus) []reading {
	if c == nil {
		return nil
	}
	return []reading{{"round", "The latest round of the certified rule that has begun.", float64(c.Round)}}
}

func certifiedCounters(c *client.CertifiedStatus) []reading {
	if c == nil {
		return nil
	}
	return []reading{
		{"made_statements", "Backs and locks that this node made.", float64(c.MadeStatements)},
		{"counted_statements", "Backs and locks of all nodes that this node counted.", float64(c.CountedStatements)},
		{"certificates", "Certificates that this node came to hold.", float64(c.Certificates)},
	}
}
