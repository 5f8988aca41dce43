package sim

import (
	"fmt"
	"io"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

// logLines is how many of its latest lines a journal keeps at least.
const logLines = 500

// journal is a host's log.
type journal struct{ log []logLine }

type logLine struct {
	at   clock.Time
	text string
}

func (j *journal) note(at clock.Time, text string) {
	if len(j.log) == 2*logLines {
		j.log = slices.Delete(j.log, 0, logLines)
	}
	j.log = append(j.log, logLine{at, text})
}

func (j *journal) write(w io.Writer, origin clock.Time) error {
	for _, line := range j.log {
		if _, err := fmt.Fprintf(w, "%.6f %s\n", line.at.Sub(origin).Seconds(), line.text); err != nil {
			return err
		}
	}
	return nil
}
