package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/footprint"
)

// ForChildren returns how much the processes that this one starts can have together.
func ForChildren() Limit { return thisSystem.free() }

// ForEngine returns how much the containers of a Docker engine can have, given the
// total that it reports. An engine with another total than ours runs in a virtual machine.
func ForEngine(total footprint.Bytes) Limit {
	if own, _ := thisSystem.field("proc/meminfo", "MemTotal:"); own == total {
		return thisSystem.available()
	}
	return Limit{total, "to the Docker engine"}
}

func processLimits(u usage) []Limit {
	free := thisSystem.free()
	if free != Unlimited {
		free.Bytes += u.held
	}
	// Released memory still counts as address space, and the runtime can use it again.
	mapped := u.held + u.released
	return []Limit{
		free,
		resourceLimit(unix.RLIMIT_AS, "VmSize:", mapped, "under ulimit -v"),
		resourceLimit(unix.RLIMIT_DATA, "VmData:", mapped, "under ulimit -d"),
	}
}

// resourceLimit returns what a limit on address space leaves for the Go runtime, which
// has mapped some of it already.
func resourceLimit(resource int, statusField string, mapped footprint.Bytes, source string) Limit {
	var limit unix.Rlimit
	if unix.Getrlimit(resource, &limit) != nil || limit.Cur > math.MaxInt64/2 {
		return Unlimited
	}
	used, ok := thisSystem.field("proc/self/status", statusField)
	if !ok {
		return Unlimited
	}
	// The runtime reserves its heap in aligned arenas of 64 MiB, so the last two may be out of reach.
	const unusable = 128 << 20
	return Limit{max(0, footprint.Bytes(limit.Cur)-used+mapped-unusable), source}
}

// system reads the kernel's files below a root.
type system struct{ root fs.FS }

var thisSystem = system{os.DirFS("/")}

func (s system) free() Limit { return least(append(s.cgroupRoom(), s.available())...) }

func (s system) available() Limit {
	if bytes, ok := s.field("proc/meminfo", "MemAvailable:"); ok {
		return Limit{bytes, "on this machine"}
	}
	return Unlimited
}

// cgroupFiles names the files of one version of the memory controller.
type cgroupFiles struct{ mount, limit, usage, statPrefix string }

var (
	cgroupV1 = cgroupFiles{"sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"}
	cgroupV2 = cgroupFiles{"sys/fs/cgroup", "memory.max", "memory.current", ""}
)

// cgroupRoom returns what is left in the process's cgroup and in each one above it. In a
// container the path may not exist, and the container's own cgroup is then at the top.
func (s system) cgroupRoom() (rooms []Limit) {
	text, _ := fs.ReadFile(s.root, "proc/self/cgroup") // without it there is no limit to find
	for line := range strings.Lines(string(text)) {
		_, line, _ = strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(line, ":")
		files := cgroupV2
		if slices.Contains(strings.Split(controllers, ","), "memory") {
			files = cgroupV1
		} else if controllers != "" {
			continue
		}
		for group = path.Join("/", group); ; group = path.Dir(group) {
			if rooms = append(rooms, s.roomIn(path.Join(files.mount, group), files)); group == "/" {
				break
			}
		}
	}
	return rooms
}

func (s system) roomIn(dir string, files cgroupFiles) Limit {
	limit, limited := s.field(path.Join(dir, files.limit), "")
	if !limited || limit > math.MaxInt64/2 {
		return Unlimited
	}
	used, _ := s.field(path.Join(dir, files.usage), "")
	// The kernel drops cached files before it kills a process.
	for _, cache := range []string{"active_file ", "inactive_file "} {
		bytes, _ := s.field(path.Join(dir, "memory.stat"), files.statPrefix+cache)
		used -= bytes
	}
	return Limit{max(0, limit-max(0, used)), "under the cgroup's limit"}
}

// field reads the amount on a file's first line that starts with the prefix.
func (s system) field(file, prefix string) (footprint.Bytes, bool) {
	text, _ := fs.ReadFile(s.root, file) // a missing file has no such line
	for line := range strings.Lines(string(text)) {
		if rest, ok := strings.CutPrefix(line, prefix); ok {
			number, inKB := strings.CutSuffix(strings.TrimSpace(rest), " kB")
			n, err := strconv.ParseInt(number, 10, 64)
			if inKB {
				n <<= 10
			}
			return footprint.Bytes(n), err == nil
		}
	}
	return 0, false
}
