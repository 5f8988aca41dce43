package decode

import (
	"fmt"
	"strconv"
	"strings"
)

// Error lists what is wrong with the user's input.
type Error struct {
	Problems []Problem
}

// Error returns one line for each problem.
func (e *Error) Error() string {
	lines := make([]string, len(e.Problems))
	for i, p := range e.Problems {
		lines[i] = p.String()
	}
	return strings.Join(lines, "\n")
}

// Problem is one thing wrong with the input.
type Problem struct {
	// Source is the file, flag or variable. It is empty for a value built in code.
	Source string `json:"source,omitempty"`
	// Line is zero when no single line is at fault.
	Line int `json:"line,omitempty"`
	// Key is the dotted path of the value, such as timeline.0.kill.
	Key string `json:"key,omitempty"`
	// Message gives the cause and then the fix.
	Message string `json:"message"`
}

// String returns "file:line: key: message", without the parts that are missing.
func (p Problem) String() string {
	text := p.Message
	if p.Key != "" {
		text = p.Key + ": " + text
	}
	switch {
	case p.Line > 0:
		return fmt.Sprintf("%s:%d: %s", p.Source, p.Line, text)
	case p.Source != "":
		return p.Source + ": " + text
	}
	return text
}

// Position is where a value was written.
type Position struct {
	Source string
	// Line is zero for a flag, a variable or a whole file.
	Line int
}

// Errorf returns an error with one problem, at p.
func (p Position) Errorf(format string, args ...any) *Error {
	return &Error{[]Problem{{Source: p.Source, Line: p.Line, Message: fmt.Sprintf(format, args...)}}}
}

// Clip shortens a user's text for a message.
func Clip(text string) string {
	const keep = 60
	if len(text) > keep {
		return strings.ToValidUTF8(text[:keep], "") + "..."
	}
	return text
}

// Quote shortens and quotes a user's text for a message.
func Quote(text string) string { return strconv.Quote(Clip(text)) }

// OrList returns "a, b or c".
func OrList[S ~string](words []S) string {
	var b strings.Builder
	for i, w := range words {
		switch {
		case i > 0 && i == len(words)-1:
			b.WriteString(" or ")
		case i > 0:
			b.WriteString(", ")
		}
		b.WriteString(string(w))
	}
	return b.String()
}

// Nearest returns the candidate with the smallest edit distance from word,
// ignoring letter case.
func Nearest(word string, candidates []string) (best string, edits int) {
	word = strings.ToLower(Clip(word))
	for i, c := range candidates {
		if d := distance(word, strings.ToLower(c)); i == 0 || d < edits {
			best, edits = c, d
		}
	}
	return best, edits
}

// distance counts insertions, deletions, replacements and swaps of adjacent letters.
func distance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			if i == 0 || j == 0 {
				d[i][j] = i + j
				continue
			}
			d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-1][j-1])
			if a[i-1] == b[j-1] {
				d[i][j] = d[i-1][j-1]
			} else if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-2][j-2]+1)
			}
		}
	}
	return d[len(a)][len(b)]
}
