package memory

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/footprint"
)

func TestTheWatcherEndsARunOnlyForMemoryInUse(t *testing.T) {
	for name, c := range map[string]struct {
		before, after usage
		more          footprint.Bytes
		mode          string
		exhausted     bool
	}{
		"plenty of room":             {before: usage{held: 800e6, live: 400e6}, after: usage{held: 999e6, live: 999e6}},
		"an ended run's garbage":     {before: usage{held: 950e6, live: 800e6}, after: usage{held: 200e6, live: 150e6}},
		"too much in use":            {before: usage{held: 850e6, live: 720e6}, after: usage{held: 760e6, live: 720e6}, exhausted: true},
		"growth since the last GC":   {before: usage{held: 920e6, live: 400e6}, after: usage{held: 880e6, live: 650e6}, mode: "Watch", exhausted: true},
		"a large allocation to come": {before: usage{held: 200e6, live: 100e6}, after: usage{held: 150e6, live: 100e6}, more: 700e6, exhausted: true},
		"turned off":                 {before: usage{held: 999e6, live: 999e6}, after: usage{held: 999e6, live: 999e6}, mode: "off"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Setenv(Variable, c.mode)
			now, soft := c.before, int64(0)
			w := watcher{
				readLimit: func() Limit { return Limit{1e9, "in the test"} }, readUsage: func() usage { return now },
				setSoftLimit: func(n int64) int64 { soft = n; return 0 }, collect: func() { now = c.after },
			}
			err := w.check(time.Now(), c.more)
			if !c.exhausted {
				require.NoError(t, err)
				return
			}
			require.ErrorIs(t, err, ErrExhausted)
			require.ErrorContains(t, err, "only 1.0 GB is available in the test")
			require.EqualValues(t, 850e6, soft)
		})
	}
}

func TestAnUnknownModeIsAnError(t *testing.T) {
	t.Setenv(Variable, "no")
	_, err := CurrentMode()
	require.EqualError(t, err, `TANGLENET_MEMORY_CHECK is "no"; use on, watch or off`)
}
