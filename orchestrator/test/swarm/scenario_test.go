//go:build linux

package swarm

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// slack is the tolerance in seconds. It is more than a busy machine adds, and less than
// the error of either clock.
const slack = 6

// wantTrueTimes checks a run's times. Every check fails unless the clocks are corrected.
func (u *user) wantTrueTimes(r *result.Result, skewed map[string]float64) {
	u.Helper()
	require.Len(u, r.Hosts, len(engines))
	var blur float64
	for i, h := range r.Hosts {
		require.Equal(u, engines[i].name, h.Name)
		require.InDelta(u, len(r.Hosts[0].Nodes), len(h.Nodes), 1, "the nodes are spread evenly")
		require.InDelta(u, engines[i].ahead.Seconds(), h.ClockOffset, h.ClockUncertainty+1e-4)
		require.InDelta(u, engines[i].ahead.Seconds(), h.ClockOffset+h.ClockDrift, h.ClockUncertainty+1e-4)
		blur += h.ClockUncertainty + 1e-4
	}
	require.Less(u, blur, 1.0)

	// Load can make things slower, but never faster than the links.
	require.NotEmpty(u, r.Links.Conditions)
	for _, c := range r.Links.Conditions {
		require.GreaterOrEqual(u, c.Achieved.Min, c.Delay-c.Jitter-blur)
		require.Less(u, c.Achieved.P50, c.Delay+slack)
	}
	for name, l := range map[string]result.Latency{"block": r.Latency.Block, "transaction": r.Latency.Transaction, "from solid": r.Latency.BlockFromSolid} {
		require.NotZero(u, l.Count, name)
		require.Less(u, l.Min, float64(slack), name)
		require.Less(u, l.Max, r.Elapsed, name)
	}
	require.Greater(u, r.Latency.Block.Min, 0.05-blur, "a confirmation needs another node's vote")
	for _, n := range r.Nodes {
		require.NotZero(u, n.ConfirmedBlocks, n.Name)
	}

	// dated is how far each node's latest block claims to be ahead of true time.
	dated := map[string]float64{}
	for line, err := range report.ReadEvents(u.out()) {
		require.NoError(u, err)
		if e := line.Event; e != nil && e.Kind == event.BlockIssued {
			ahead := e.Block.IssuedAt.Sub(e.Time).Seconds()
			if _, seen := dated[line.Node]; !seen && line.Node[0] == 'n' && skewed[line.Node] == 0 {
				require.InDelta(u, 0, ahead, 2*blur, "the first block of %s", line.Node)
			}
			dated[line.Node] = ahead
		} else if line.Event != nil && e.Kind == event.TransactionConfirmed {
			require.InDelta(u, r.Elapsed/2, e.Time.Sub(r.Origin).Seconds(), r.Elapsed/2+blur, "%s confirms outside the run", line.Node)
		}
	}
	for _, n := range r.Nodes {
		require.InDelta(u, skewed[n.Name], dated[n.Name], 2*blur, "the last block of %s", n.Name)
	}
}

// splitAndHeal plays the shipped timeline in less time, and with fewer blocks.
func splitAndHeal(t *testing.T) {
	u := newUser(t)
	u.play("split-and-heal", "duration=12s", "grace=60s", "protocol.rate=30", "load.tps=3", `timeline=[
		{at: 1s, pause: n6}, {at: 2s, resume: n6}, {at: 3s, partition: [[n1, n2, n3, n4], [n5, n6, n7, n8]]}, {at: 4s, double_spend: [n1, n5]},
		{at: 5s, link: {from: n1, to: n2, delay: 400ms}}, {at: 6s, kill: n3}, {at: 7s, restart: n3}, {at: 9s, heal: all}]`).
		want(0, "PASSED", "(swarm,", "worker ran 4")
	r := u.result()
	require.True(t, r.Safety.Holds && r.Liveness.Holds)
	require.Len(t, r.Conflicts, 1)
	require.NotNil(t, r.Conflicts[0].Winner)
	heal := r.Timeline[len(r.Timeline)-1]
	require.Greater(t, r.Conflicts[0].Created+*r.Conflicts[0].ConsensusSeconds, heal.Started)
	for line, err := range report.ReadEvents(u.out()) {
		require.NoError(t, err)
		if e := line.Event; e != nil && e.Kind == event.TransactionConfirmed && e.ID == *r.Conflicts[0].Winner {
			require.Greater(t, e.Time.Sub(r.Origin).Seconds(), heal.Started, "%s confirmed across the split", line.Node)
		}
	}
	u.wantTrueTimes(r, nil)
	u.start("replay", "out").want(0, "IDENTICAL", "8 of 8 nodes")
}

func safetySplit(t *testing.T) {
	u := newUser(t)
	u.play("safety-split", "grace=5s", "protocol.rate=30", "load.tps=3").
		want(0, "confirms x with the votes of", "confirms y with the votes of", "BROKEN, as expected")
	u.start("verify", "out").want(0, "Verified", "70.0% of the weight")
	u.wantTrueTimes(u.result(), nil)
	u.start("replay", "out").want(0, "IDENTICAL")
}
