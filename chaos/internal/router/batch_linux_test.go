package router

import (
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/google/nftables"
	"github.com/stretchr/testify/require"
	"github.com/vishvananda/netns"

	"github.com/tanglenet/tanglenet/chaos/link"
)

// A rootless engine's hub gets socket buffers of this size on most distributions.
const usualWmemMax = 212992

func TestALargeMeshFitsTheBuffersOfARootlessEngine(t *testing.T) {
	needNamespaces(t)
	defer func(size int) { batchBuffer = size }(batchBuffer)
	batchBuffer = usualWmemMax
	const hosts = 120
	r, err := New(Config{Hosts: hosts, Links: mesh(hosts, perfect)})
	require.NoError(t, err)
	defer func() { require.NoError(t, r.Close()) }()
	l := &lab{Router: r, t: t, spaces: map[int]netns.NsHandle{}, socks: map[int]*net.UDPConn{}}
	l.boot(0)
	l.boot(hosts - 1)
	l.stream(0, hosts-1, 1, 0, 0)

	const all, rates = hosts * (hosts - 1), 600
	lossy := mesh(hosts, perfect)
	for i := range lossy {
		lossy[i].Loss = float64(1+i%rates) * 1e-9
	}
	for _, c := range []struct {
		links        []link.Change
		open, chains int
	}{
		{mesh(hosts, cut), 0, 0},
		{lossy, all, rates},
		{[]link.Change{on(1, 2, cut)}, all - 1, rates},
		{mesh(hosts, perfect), all, 0},
	} {
		l.apply(c.links...)
		kernel := new(nftables.Conn)
		sets, err := kernel.GetSets(r.gate.table)
		require.NoError(t, err)
		require.Len(t, sets, 1, "an old map stays")
		elements, err := kernel.GetSetElements(sets[0])
		require.NoError(t, err)
		require.Equal(t, c.open, len(elements))
		lossChains, err := kernel.ListChains()
		require.NoError(t, err)
		lossChains = slices.DeleteFunc(lossChains, func(c *nftables.Chain) bool { return !strings.HasPrefix(c.Name, "loss-") })
		require.Equal(t, c.chains, len(lossChains))

		// If the cut let its datagram through, the next stream would begin with it.
		if c.open == 0 {
			l.send(0, hosts-1, 99, 0)
		} else {
			l.stream(0, hosts-1, 3, 0, 0)
		}
	}
}
