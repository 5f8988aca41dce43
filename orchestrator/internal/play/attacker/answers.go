package attacker

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/adversary"
)

const (
	answersFormat, answersVersion = "tanglenet-plugin-answers", 1
	// maxAnswers and maxAnswer limit the bytes of all lines and of one, before compression.
	maxAnswers, maxAnswer = 256 << 20, 16 << 20
)

// answersHeader is the first line of a log of answers. Wants is the answer to Start.
type answersHeader struct {
	Format  string           `json:"format"`
	Version int              `json:"version"`
	Wants   []adversary.Kind `json:"wants"`
}

// answer is a later line. Steps count from 1, and those with an empty move have no line.
type answer struct {
	Step uint64         `json:"step"`
	At   time.Duration  `json:"at_ns"`
	Move adversary.Move `json:"move,omitzero"`
	// Full says that the log had no room for this move, and ends here.
	Full bool `json:"full,omitzero"`
}

// AnswerLog stores what a plugin answers, so that a simulation can be played again without it.
type AnswerLog struct {
	adversary.Strategy
	file  io.Closer
	out   *gzip.Writer
	steps uint64
	// room is the number of bytes left, and is negative once the log is full.
	room int
	err  error
}

// LogAnswers writes the strategy's answers to a file, which the log closes. Call it before the first Step.
func (h *Host) LogAnswers(file io.WriteCloser) *AnswerLog {
	l := &AnswerLog{Strategy: h.strategy, file: file, out: gzip.NewWriter(file), room: maxAnswers}
	l.err = json.NewEncoder(l.out).Encode(answersHeader{answersFormat, answersVersion, slices.Sorted(maps.Values(h.wanted))})
	h.strategy = l
	return l
}

// Step implements adversary.Strategy. A failure is not stored, since the run ends with it.
func (l *AnswerLog) Step(now time.Duration, events []adversary.Event) (adversary.Move, error) {
	move, err := l.Strategy.Step(now, events)
	if l.steps++; err != nil || l.err != nil || l.room < 0 || reflect.ValueOf(move).IsZero() {
		return move, err
	}
	line, err := json.Marshal(answer{Step: l.steps, At: now, Move: move})
	if l.room -= len(line); l.room < 0 || len(line) >= maxAnswer {
		l.room = -1
		line, err = json.Marshal(answer{Step: l.steps, At: now, Full: true})
	}
	if l.err = err; err == nil {
		_, l.err = l.out.Write(append(line, '\n'))
	}
	return move, nil
}

// Close ends the log, and returns the first failure to write it.
func (l *AnswerLog) Close() error { return errors.Join(cmp.Or(l.err, l.out.Close()), l.file.Close()) }

// Answers is a strategy that repeats an AnswerLog.
type Answers struct {
	wants []adversary.Kind
	lines *bufio.Scanner
	read  int
	steps uint64
	// next is the first line that has not been played, or nil after the last.
	next *answer
	err  error
}

// ReadAnswers opens a log. The rest of it is read as the steps need it.
func ReadAnswers(r io.Reader) (*Answers, error) {
	text, err := gzip.NewReader(r)
	if err != nil {
		return nil, fmt.Errorf("it is cut or altered: %w", err)
	}
	a := &Answers{lines: bufio.NewScanner(text)}
	a.lines.Buffer(nil, maxAnswer)
	var header answersHeader
	if !a.lines.Scan() || json.Unmarshal(a.lines.Bytes(), &header) != nil || header.Format != answersFormat || header.Version != answersVersion {
		return nil, fmt.Errorf("it is not a log of a plugin's answers of version %d", answersVersion)
	}
	a.wants = header.Wants
	a.advance(0)
	return a, a.err
}

// advance reads the line after the one for the given time.
func (a *Answers) advance(now time.Duration) {
	var err error
	if a.next = nil; a.lines.Scan() {
		a.next = new(answer)
		if err = json.Unmarshal(a.lines.Bytes(), a.next); err == nil && a.next.Step <= a.steps {
			err = errors.New("its steps are out of order")
		}
		if a.read += len(a.lines.Bytes()); a.read > maxAnswers && !a.next.Full {
			err = fmt.Errorf("it holds more than %d MiB", maxAnswers>>20)
		}
	}
	if err = cmp.Or(a.lines.Err(), err); err != nil {
		a.err = fmt.Errorf("it is cut or altered, and good up to %.3f s: %w", now.Seconds(), err)
	}
}

// Err says what was wrong with the log, if a Step has failed because of that.
func (a *Answers) Err() error { return a.err }

// Start implements adversary.Strategy.
func (a *Answers) Start(adversary.Setup) ([]adversary.Kind, error) { return a.wants, nil }

// Step implements adversary.Strategy.
func (a *Answers) Step(now time.Duration, _ []adversary.Event) (move adversary.Move, _ error) {
	switch a.steps++; {
	case a.err != nil, a.next == nil:
	case a.next.Step > a.steps && a.next.At >= now:
	case a.next.Step != a.steps || a.next.At != now:
		a.err = fmt.Errorf("the plugin's step %d was at %.6f s, and the playback takes step %d at %.6f s", a.next.Step, a.next.At.Seconds(), a.steps, now.Seconds())
	case a.next.Full:
		a.err = fmt.Errorf("the plugin's answers outgrew their %d MiB at %.3f s, so only earlier times can be played back", maxAnswers>>20, now.Seconds())
	default:
		move = a.next.Move
		a.advance(now)
		return move, nil
	}
	return move, a.err
}
