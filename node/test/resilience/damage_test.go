package resilience

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/nodetest"
)

// killedNode returns a node whose first life is in a table, and whose second is in a log.
func killedNode(t *testing.T) *witness {
	network := nodetest.New(t, 1)
	n := newWitness(newHost(t, network, 0), network, 0, 0)
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		n.load()
		n.awaitProgress(200)
		n.stop(signal)
		n.working.Wait()
	}
	return n
}

func (h *host) file(pattern string) string {
	paths, err := filepath.Glob(filepath.Join(h.config.DataDir, pattern))
	require.NoError(h.t, err)
	require.NotEmpty(h.t, paths)
	return paths[0]
}

func (h *host) requireStopsAsDamaged() {
	h.t.Helper()
	nodetest.Await(h.t, "the node to stop", func() bool { return h.ctx.Err() != nil })
	require.Equal(h.t, 3, h.cmd.ProcessState.ExitCode())
	require.Regexp(h.t, "tangled: .*the store is damaged: .*move the folder aside", h.log.String())
}

func TestADamagedStoreIsRefusedAndLeftAsItIs(t *testing.T) {
	n := killedNode(t)
	for pattern, offset := range map[string]int64{"*.mem": 5000, "*.vlog": 5000, "MANIFEST": 2} {
		file, err := os.OpenFile(n.file(pattern), os.O_RDWR, 0)
		require.NoError(t, err)
		invert := func() {
			var b [2]byte
			_, err := file.ReadAt(b[:], offset)
			require.NoError(t, err)
			_, err = file.WriteAt([]byte{^b[0], ^b[1]}, offset)
			require.NoError(t, err)
		}
		invert()
		n.startAlone()
		n.requireStopsAsDamaged()
		invert()
		require.NoError(t, file.Close())
	}
	n.audit()
}

func TestDamageThatAReaderMeetsStopsTheNode(t *testing.T) {
	n := killedNode(t)
	n.startAlone()
	n.status()
	require.NoError(t, os.Truncate(n.file("*.vlog"), 0))
	response, err := http.Get(n.url + "/v1/events")
	require.NoError(t, err)
	defer response.Body.Close()
	_, err = io.ReadAll(response.Body)
	require.ErrorIs(t, err, io.ErrUnexpectedEOF, "the stream must not seem to have ended")
	n.requireStopsAsDamaged()
}
