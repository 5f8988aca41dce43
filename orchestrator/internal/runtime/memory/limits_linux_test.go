package memory

import (
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"
)

func TestFreeMemoryIsTheLeastOfTheMachineAndItsCgroups(t *testing.T) {
	const inCgroup = "under the cgroup's limit"
	for name, c := range map[string]struct {
		files map[string]string
		want  Limit
	}{
		"no limit": {map[string]string{
			"proc/self/cgroup": "4:memory:/\n0::/a\n", "sys/fs/cgroup/a/memory.max": "max\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n",
		}, Limit{8000 << 10, "on this machine"}},
		"version 2, with the limit on a parent and cached files": {map[string]string{
			"proc/self/cgroup": "0::/a/b\n", "sys/fs/cgroup/a/b/memory.max": "max\n",
			"sys/fs/cgroup/a/memory.max": "5000\n", "sys/fs/cgroup/a/memory.current": "4000\n",
			"sys/fs/cgroup/a/memory.stat": "anon 1000\ninactive_file 2000\nactive_file 500\n",
		}, Limit{3500, inCgroup}},
		"version 1, in a container that sees the host's path": {map[string]string{
			"proc/self/cgroup":                           "5:cpu,cpuacct:/x\n4:memory:/docker/abc\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "5000\n", "sys/fs/cgroup/memory/memory.usage_in_bytes": "4000\n",
			"sys/fs/cgroup/memory/memory.stat": "inactive_file 1\ntotal_inactive_file 100\n",
		}, Limit{1100, inCgroup}},
	} {
		root := fstest.MapFS{"proc/meminfo": {Data: []byte("MemTotal:   9000 kB\nMemAvailable:   8000 kB\n")}}
		for file, text := range c.files {
			root[file] = &fstest.MapFile{Data: []byte(text)}
		}
		require.Equal(t, c.want, system{root}.free(), name)
	}
	require.Equal(t, Unlimited, system{fstest.MapFS{}}.free())
}
