package report

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/timeline"
)

func TestAFlappingLinkCannotGrowTheChangeLogForEver(t *testing.T) {
	dir := t.TempDir()
	log := Open(dir).ChangeLog()
	log.limit = 4000
	cut := func(at float64, to int) result.Change {
		return result.Change{At: at, By: result.ByFlap, Links: []link.Change{{Link: link.Link{To: to}, Condition: link.Condition{Cut: int(at)%2 == 0}}}}
	}
	lasting := []result.Change{cut(0, 2), {At: 1, By: result.ByStep, Step: 1, Host: 3, Operation: timeline.OpKill}}
	log.Add(lasting[0])
	log.Add(lasting[1])
	for at := 2.0; at <= 500; at++ {
		log.Add(cut(at, 1))
	}
	require.NoError(t, log.Err())
	info, err := os.Stat(log.path)
	require.NoError(t, err)
	require.LessOrEqual(t, info.Size(), int64(4000))

	// The last line is torn, as if it were being written.
	require.NoError(t, os.Truncate(log.path, info.Size()-5))
	changes, err := ReadChanges(dir)
	require.NoError(t, err)
	require.Equal(t, lasting, changes[:2])
	require.Equal(t, []result.Change{cut(498, 1), cut(499, 1)}, changes[len(changes)-2:])
}
