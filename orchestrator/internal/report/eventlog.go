package report

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"path/filepath"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// LogFormat and LogVersion mark an event log.
const (
	LogFormat  = "tanglenet-events"
	LogVersion = 1
)

// Line is one line of the event log. Exactly one field besides Node is set. The first
// line has the Header, and the last line of a complete log has End.
type Line struct {
	Header     *Header       `json:"header,omitempty"`
	Node       string        `json:"node,omitempty"`
	Event      *event.Event  `json:"event,omitempty"`
	Submission *Submission   `json:"submission,omitempty"`
	Step       *result.Step  `json:"step,omitempty"`
	Move       *result.Move  `json:"move,omitempty"`
	Crash      *string       `json:"crash,omitempty"`
	End        result.Status `json:"end,omitempty"`
}

// Header says what an event log is about.
type Header struct {
	Format  string             `json:"format"`
	Version int                `json:"version"`
	Origin  clock.Time         `json:"origin"`
	Honest  int                `json:"honest"`
	Network network.Definition `json:"network"`
}

// Submission is a transaction handed to a node, and the node's answer.
type Submission struct {
	Time        clock.Time          `json:"time"`
	Transaction *ledger.Transaction `json:"transaction"`
	Outcome     string              `json:"outcome"`
	Reason      string              `json:"reason,omitempty"`
}

// EventLog writes events.jsonl.gz.
type EventLog struct {
	file    *os.File
	buffer  *bufio.Writer
	zip     *gzip.Writer
	encoder *json.Encoder
	err     error
}

// EventLog creates the folder's event log. It sets the header's format and version.
func (f *Folder) EventLog(header Header) (*EventLog, error) {
	file, err := os.Create(filepath.Join(f.dir, EventsFile))
	if err != nil {
		return nil, err
	}
	l := &EventLog{file: file, buffer: bufio.NewWriterSize(file, 64<<10)}
	l.zip, _ = gzip.NewWriterLevel(l.buffer, gzip.BestSpeed) // fails only for an unknown level
	l.encoder = json.NewEncoder(l.zip)
	header.Format, header.Version = LogFormat, LogVersion
	l.Add(Line{Header: &header})
	return l, nil
}

// Add writes a line. A failure shows in Err and Close.
func (l *EventLog) Add(line Line) {
	if l.err == nil {
		l.err = l.encoder.Encode(&line)
	}
}

// Err returns the first failure to write.
func (l *EventLog) Err() error { return l.err }

// Close ends the log.
func (l *EventLog) Close(status result.Status) error {
	l.Add(Line{End: status})
	return errors.Join(l.err, l.zip.Close(), l.buffer.Flush(), l.file.Close())
}

// ReadEvents yields the lines of a folder's event log. It ends with an error if
// the log is of another version, damaged or cut short.
func ReadEvents(dir string) iter.Seq2[Line, error] {
	return readLines(dir, func([]byte) bool { return true })
}

// ReadActions is ReadEvents without the nodes' events, and so is much faster.
func ReadActions(dir string) iter.Seq2[Line, error] {
	return readLines(dir, func(text []byte) bool { return !bytes.Contains(text, []byte(`,"event":{`)) })
}

func readLines(dir string, wanted func(text []byte) bool) iter.Seq2[Line, error] {
	return func(yield func(Line, error) bool) {
		path := filepath.Join(dir, EventsFile)
		if err := readEvents(path, wanted, yield); err != nil {
			yield(Line{}, fmt.Errorf("reading %s: %w", path, err))
		}
	}
}

func readEvents(path string, wanted func([]byte) bool, yield func(Line, error) bool) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	zip, err := gzip.NewReader(file)
	if err != nil {
		return err
	}
	lines := bufio.NewReaderSize(zip, 64<<10)
	for first, ended := true, false; ; first = false {
		var line Line
		text, err := lines.ReadBytes('\n')
		if len(text) > 0 && errors.Is(err, io.EOF) {
			err = nil // the last line lacks its line break
		}
		if err == nil && !first && (!wanted(text) || len(bytes.TrimSpace(text)) == 0) {
			continue
		} else if err == nil {
			err = json.Unmarshal(text, &line)
		}
		switch {
		case errors.Is(err, io.EOF) && ended:
			return nil
		case errors.Is(err, io.EOF):
			return io.ErrUnexpectedEOF
		case err != nil:
			return err
		}
		if h := line.Header; first && (h == nil || h.Format != LogFormat || h.Version != LogVersion) {
			return fmt.Errorf("it is not an event log of version %d", LogVersion)
		}
		if ended = line.End != ""; !yield(line, nil) {
			return nil
		}
	}
}
