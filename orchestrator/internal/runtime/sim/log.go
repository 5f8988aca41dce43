package sim

import (
	"fmt"
	"io"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

// logLines is how many of its latest lines a hostLog keeps at least.
const logLines = 500

// hostLog is a host's log.
type hostLog struct{ lines []logLine }

type logLine struct {
	at   clock.Time
	text string
}

func (l *hostLog) addLine(at clock.Time, text string) {
	if len(l.lines) == 2*logLines {
		l.lines = slices.Delete(l.lines, 0, logLines)
	}
	l.lines = append(l.lines, logLine{at, text})
}

func (l *hostLog) write(w io.Writer, origin clock.Time) error {
	for _, line := range l.lines {
		if _, err := fmt.Fprintf(w, "%.6f %s\n", line.at.Sub(origin).Seconds(), line.text); err != nil {
			return err
		}
	}
	return nil
}
