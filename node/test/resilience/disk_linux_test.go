package resilience

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/internal/nodetest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
)

// diskVariable tells the test that it has mounts of its own, and where to put one.
const diskVariable = "RESILIENCE_DISK"

// smallDisk returns an empty file system of 96 MiB. To get one without root, it
// runs the test again in new namespaces, and then returns false.
func smallDisk(t *testing.T) (string, bool) {
	if dir := os.Getenv(diskVariable); dir != "" {
		if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=96m"); err != nil {
			t.Skipf("cannot mount a small disk: %v", err)
		}
		return dir, true
	}
	binariestest.Path(t, "tangled")
	cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$", "-test.v")
	cmd.Env = append(os.Environ(), diskVariable+"="+t.TempDir())
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil || strings.Contains(string(out), "--- SKIP") {
		t.Skipf("this system lets no test mount a file system in a user namespace (%v)", err)
	}
	require.NoError(t, err, "%s", out)
	return "", false
}

// occupy takes all of a disk but the given bytes, in one step.
func occupy(t *testing.T, dir string, leave int64) (release func()) {
	file, err := os.Create(filepath.Join(dir, "filler"))
	require.NoError(t, err)
	defer file.Close()
	// The node may take a page in between.
	nodetest.Await(t, "the disk to fill", func() bool {
		var fs syscall.Statfs_t
		require.NoError(t, syscall.Statfs(dir, &fs))
		return syscall.Fallocate(int(file.Fd()), 0, 0, int64(fs.Bavail)*fs.Bsize-leave) == nil
	})
	return func() { require.NoError(t, os.Remove(file.Name())) }
}

func TestAFullDiskStopsANodeAndLosesNothing(t *testing.T) {
	disk, inside := smallDisk(t)
	if !inside {
		return
	}
	network := nodetest.New(t, 9, 1)
	peer, h := newHost(t, network, 1), newHost(t, network, 0)
	h.config.DataDir, h.config.Protocol.Horizon = filepath.Join(disk, "store"), engine.MinHorizon
	h.dial("n2", peer)
	peer.start()
	n := newWitness(h, network, 0, 0)
	refuses := func() {
		nodetest.Await(t, "the node to stop", func() bool { return n.ctx.Err() != nil })
		require.Equal(t, 3, n.cmd.ProcessState.ExitCode())
		require.Contains(t, n.log.String(), "the disk is nearly full")
	}
	// First the node's own writes use up the room. Then another program takes
	// the reserve too, and leaves none to close the store in.
	for _, leave := range []int64{64<<20 + 256<<10, 0} {
		n.load()
		n.awaitProgress(100)
		// A compaction that meets a full disk kills the process, and one is due after a start.
		nodetest.Await(t, "the tables of earlier lives to be merged", func() bool {
			tables, err := filepath.Glob(filepath.Join(h.config.DataDir, "*.sst"))
			return err == nil && len(tables) <= 1
		})
		release := occupy(t, disk, leave)
		refuses()
		if leave == 0 {
			n.working.Wait()
			n.start()
			refuses()
		}
		release()
		n.audit()
		require.Zero(t, n.stop(syscall.SIGTERM).ExitCode())
	}
	n.load()
	n.awaitProgress(1)
}

func TestAFullDiskStopsANodeBeforeItsRecordingHasAGap(t *testing.T) {
	disk, inside := smallDisk(t)
	if !inside {
		return
	}
	network := nodetest.New(t, 9, 1)
	peer, h := newHost(t, network, 1), newHost(t, network, 0)
	h.config.Record.Dir = filepath.Join(disk, "recording")
	h.dial("n2", peer)
	peer.start()
	n := newWitness(h, network, 0, 0)
	n.load()
	n.awaitProgress(20)
	release := occupy(t, disk, 0)
	// The second time it cannot even start, and leaves an empty file.
	for range 2 {
		nodetest.Await(t, "the node to stop", func() bool { return n.ctx.Err() != nil })
		require.NotZero(t, n.cmd.ProcessState.ExitCode())
		require.Regexp(t, "write the recording in .*no space left on device; free some space there", n.log.String())
		n.working.Wait()
		n.start()
	}
	n.stop(syscall.SIGKILL)
	release()
	n.audit()
	n.stop(syscall.SIGTERM)
	n.auditRecording()
}
