package network_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
)

func TestHostNames(t *testing.T) {
	net := nodetest.New(t, 1, 1, 1)
	for name, want := range map[string][2]int{"n1": {0, 0}, "n3": {2, 2}, "n2#3": {1, 3}, "n1#65535": {0, 65535}} {
		node, host, ok := net.Host(name)
		require.True(t, ok, name)
		require.Equal(t, want, [2]int{node, host})
		require.Equal(t, name, net.HostName(node, host))
	}
	for _, name := range []string{"", "n4", "n4#5", "#5", "n1#", "n1#?", "n1#2", "n1#-1", "n1#65536"} {
		_, _, ok := net.Host(name)
		require.False(t, ok, name)
	}
}
