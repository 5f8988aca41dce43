package containers

import (
	"slices"
	"testing"

	"github.com/docker/docker/api/types/container"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
)

func TestAKilledNodeRecovers(t *testing.T) {
	// Two of the three confirm, so the network goes on without the victim.
	c := newCluster(t, 1, 1, 1)
	a := c.start(0)
	b := c.start(1, a)
	victim := c.start(2, a, b)
	for _, n := range []*node{a, b, victim} {
		n.awaitPeers(2)
	}
	stream := victim.status().Stream
	early, missed, late := c.Transfers(0, 50), c.Transfers(50, 300), c.Transfers(350, 1)
	victim.submit(early...)
	reported := killWhileReporting(victim, len(early))

	a.submit(missed...)
	a.awaitConfirmed(missed...)

	// With its peers frozen, all that the victim knows comes from its store.
	for _, n := range []*node{a, b} {
		require.NoError(t, c.engine.ContainerPause(c.ctx, n.container.ID))
	}
	require.NoError(t, victim.container.Start(c.ctx))
	victim.connect()
	requireRemembered(victim, reported)
	require.Equal(t, reported, history(victim, stream)[:len(reported)])
	require.Empty(t, victim.status().Peers)
	for _, n := range []*node{a, b} {
		require.NoError(t, c.engine.ContainerUnpause(c.ctx, n.container.ID))
	}

	victim.awaitConfirmed(missed...)
	require.GreaterOrEqual(t, victim.status().Counts.SyncedBlocks, uint64(len(missed)), "it catches up in batches")
	victim.awaitPeers(2)
	victim.submit(late...)
	for _, n := range []*node{a, b, victim} {
		n.awaitConfirmed(slices.Concat(early, missed, late)...)
		s := n.status()
		require.Equal(t, a.status().LedgerDigest, s.LedgerDigest, n.name)
		require.Zero(t, s.Counts.Equivocations, n.name)
	}

	var lives int
	var seq uint64
	for _, e := range history(victim, stream) {
		switch e.Kind {
		case event.Started:
			lives++
		case event.BlockIssued:
			require.Greater(t, e.Block.Seq, seq, "a sequence number in life %d", lives)
			seq = e.Block.Seq
		}
	}
	require.Equal(t, 2, lives)
}

// killWhileReporting sends SIGKILL once the node has reported the given number of
// confirmed transactions. It returns all the events that the node sent before it died.
func killWhileReporting(n *node, transactions int) (events []event.Event) {
	c := n.cluster
	stream, err := n.Events(c.ctx, "", 0)
	require.NoError(c.t, err)
	defer stream.Close()
	for transactions > 0 {
		e, err := stream.Next()
		require.NoError(c.t, err)
		if events = append(events, e); e.Kind == event.TransactionConfirmed {
			transactions--
		}
	}
	require.NoError(c.t, c.engine.ContainerKill(c.ctx, n.container.ID, "KILL"))
	for e, err := stream.Next(); err == nil; e, err = stream.Next() {
		events = append(events, e)
	}
	var state container.State
	nodetest.Await(c.t, n.name+" to end", func() bool {
		info, err := c.engine.ContainerInspect(c.ctx, n.container.ID)
		require.NoError(c.t, err)
		state = *info.State
		return !state.Running
	})
	require.Equal(c.t, 128+9, state.ExitCode)
	return events
}

// requireRemembered checks that the node still has everything that the events report as
// issued or confirmed.
func requireRemembered(n *node, events []event.Event) {
	c := n.cluster
	for _, e := range events {
		switch e.Kind {
		case event.BlockIssued, event.BlockConfirmed:
			view, err := n.Block(c.ctx, e.ID)
			require.NoError(c.t, err, "event %d", e.Seq)
			require.True(c.t, view.Confirmed || e.Kind == event.BlockIssued, "event %d", e.Seq)
		case event.TransactionConfirmed:
			view, err := n.Transaction(c.ctx, e.ID)
			require.NoError(c.t, err, "event %d", e.Seq)
			require.True(c.t, view.Confirmed, "event %d", e.Seq)
		}
	}
}

// history reads a stream from its start to its present end. The client fails on a gap.
func history(n *node, name string) (events []event.Event) {
	c, last := n.cluster, n.status().LastEvent
	stream, err := n.Events(c.ctx, name, 0)
	require.NoError(c.t, err)
	defer stream.Close()
	for stream.Last() < last {
		e, err := stream.Next()
		require.NoError(c.t, err)
		events = append(events, e)
	}
	return events
}
