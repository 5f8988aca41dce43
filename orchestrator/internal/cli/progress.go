package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/term"
)

// How often the status line is redrawn on a terminal, and printed into a pipe.
const (
	terminalInterval = 100 * time.Millisecond
	pipeInterval     = 5 * time.Second
)

// progress writes permanent lines to stderr, and below them a status line that a
// terminal redraws in place. It is safe for concurrent use.
type progress struct {
	w io.Writer
	// width returns the terminal's width. It is nil if the output is not a terminal.
	width func() int

	mu      sync.Mutex
	shown   string
	updated time.Time
}

func newProgress(w io.Writer) *progress {
	p := &progress{w: w}
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		p.width = func() int {
			if width, _, err := term.GetSize(int(f.Fd())); err == nil && width > 1 {
				return width
			}
			return 80
		}
	}
	return p
}

// line prints a permanent line.
func (p *progress) line(text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	status := p.shown
	p.draw("")
	fmt.Fprintln(p.w, text)
	p.draw(status)
}

func (p *progress) linef(format string, args ...any) { p.line(fmt.Sprintf(format, args...)) }

// status replaces the status line. It limits its own rate, so it may be called often.
func (p *progress) status(text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch since := time.Since(p.updated); {
	case p.width != nil && since >= terminalInterval:
		p.draw(text)
	case p.width == nil && since >= pipeInterval:
		fmt.Fprintln(p.w, text)
	default:
		return
	}
	p.updated = time.Now()
}

// clear removes the status. Call it before printing results.
func (p *progress) clear() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.draw("")
}

func (p *progress) draw(text string) {
	if text == p.shown {
		return
	}
	// A line that wraps cannot be erased.
	if runes, room := []rune(text), p.width()-1; len(runes) > room {
		text = string(runes[:room])
	}
	fmt.Fprint(p.w, "\r\x1b[K", text)
	p.shown = text
}
