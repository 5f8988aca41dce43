package recording

import (
	"fmt"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
)

// Damage says that a recording is cut, altered or missing, and how far it is good.
type Damage struct {
	// Host is empty if the damage keeps every host from being replayed.
	Host string
	// File is the name of the file at fault, and Cause what is wrong with it.
	File  string
	Cause error
	// Inputs counts the host's inputs before the damage, and Until is the time of the last.
	Inputs uint64
	Until  clock.Time
}

func (d *Damage) Error() string {
	whose, good := "the recording", "none of it can be replayed"
	if d.Host != "" {
		whose += " of " + d.Host
	}
	if d.Inputs > 0 {
		good = fmt.Sprintf("it is good up to input %d, at %s", d.Inputs, formatTime(d.Until))
	}
	return fmt.Sprintf("%s is damaged: %s: %v; %s", whose, d.File, d.Cause, good)
}

func (d *Damage) Unwrap() error { return d.Cause }

// Divergence is the first input to which the engine answers otherwise than the recorded one.
type Divergence struct {
	Host string
	Life int
	// Number is the input's, as in Step. If the engine could not be built at all, it is
	// that of the life's first input, and Kind is "restore".
	Number uint64
	Time   clock.Time
	// Kind is one word, such as receive or tick, and Input describes the whole input.
	Kind, Input string
	// Recorded and Replayed hold the two outputs of this input alone, a line for each item.
	Recorded, Replayed []string
	// Build is the revision of the program that made the recording.
	Build string
}

func (d *Divergence) Error() string {
	lines := func(output []string) string {
		if len(output) == 0 {
			return "nothing"
		}
		return strings.Join(output, "\n    ")
	}
	return fmt.Sprintf("%s differs from its recording at input %d, at %s\n  input:\n    %s\n  recorded:\n    %s\n  replayed:\n    %s",
		d.Host, d.Number, formatTime(d.Time), d.Input, lines(d.Recorded), lines(d.Replayed))
}

func formatTime(t clock.Time) string { return t.Wall().Format("2006-01-02T15:04:05.000Z") }
