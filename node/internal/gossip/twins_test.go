package gossip

import (
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
)

func (n *node) peerNames() (names []string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, peer := range slices.Sorted(maps.Keys(n.open)) {
		names = append(names, n.PeerName(peer))
	}
	return names
}

func TestLinksToTwinsWhoeverDials(t *testing.T) {
	for name, c := range map[string]struct {
		neighbourDials, twinsDial bool
		want                      []string
	}{
		"the neighbour": {true, false, []string{"n2", "n2#5"}},
		"the twins":     {false, true, []string{"n2#?", "n2#?"}},
		"all":           {true, true, []string{"n2", "n2#5"}},
	} {
		t.Run(name, func(t *testing.T) {
			net := nodetest.New(t, 1, 1)
			neighbour, twins := newNode(t, net, 0), map[int]*node{1: newNode(t, net, 1), 5: newNode(t, net, 1)}
			neighbour.twins = map[int]int{5: 1}
			for host, twin := range twins {
				neighbour.peers[host] = listen(t).Addr().String() // never answers
				if c.neighbourDials {
					neighbour.peers[host] = twin.address()
				}
				if c.twinsDial {
					twin.peers[0] = neighbour.address()
				}
			}
			start(t, neighbour, twins[1], twins[5])

			block := net.Votes(0, 1)[0]
			nodetest.Await(t, "a link to each twin at once", func() bool { return slices.Equal(neighbour.peerNames(), c.want) })
			nodetest.Await(t, "a block at each twin", func() bool {
				neighbour.mu.Lock()
				for _, l := range neighbour.open {
					l.Flood(block)
				}
				neighbour.mu.Unlock()
				return twins[1].received() > 0 && twins[5].received() > 0
			})
		})
	}
}

func TestASingleTwinKeepsItsNumberWhenItCalls(t *testing.T) {
	net := nodetest.New(t, 1, 1)
	neighbour := newNode(t, net, 0)
	neighbour.twins, neighbour.peers[5] = map[int]int{5: 1}, listen(t).Addr().String()
	start(t, neighbour)
	connect(t, net, 1, neighbour)
	neighbour.linkTo(t, 5)
	require.Equal(t, []string{"n2#5"}, neighbour.peerNames())
}

func TestAThirdCallOfTwoTwinsReplacesTheQuietestLink(t *testing.T) {
	net := nodetest.New(t, 1, 1)
	neighbour := newNode(t, net, 0)
	neighbour.twins = map[int]int{5: 1}
	neighbour.peers[1], neighbour.peers[5] = listen(t).Addr().String(), listen(t).Addr().String()
	start(t, neighbour)
	connect(t, net, 1, neighbour)
	older := neighbour.linkTo(t, firstSpare+1)
	connect(t, net, 1, neighbour)
	newer := neighbour.linkTo(t, firstSpare+5)

	connect(t, net, 1, neighbour)
	nodetest.Await(t, "the older link's successor", func() bool { return neighbour.linkTo(t, firstSpare+1) != older })
	require.NoError(t, newer.ctx.Err())
	require.Len(t, neighbour.peerNames(), 2)
}
