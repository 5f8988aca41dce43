package decode

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const maxProblems = 50

// Report collects problems by dotted key. It remembers where each decoded key was
// written, so that later validation can name lines too. The zero Report is ready.
type Report struct {
	positions map[string]Position
	problems  []Problem
	failed    []string // the keys that have a problem
}

// Join returns the dotted path of a key below path.
func Join(path, key string) string {
	if path == "" {
		return key
	}
	return path + "." + key
}

// Item returns the dotted path of a list's item.
func Item(path string, i int) string { return Join(path, strconv.Itoa(i)) }

// Full reports whether there are so many problems that more would be dropped.
func (r *Report) Full() bool { return len(r.problems) > maxProblems }

// Add reports a problem at a position.
func (r *Report) Add(at Position, path, format string, args ...any) {
	if !r.Full() {
		r.problems = append(r.problems, Problem{at.Source, at.Line, path, fmt.Sprintf(format, args...)})
	}
}

// Include adds the problems of an error.
func (r *Report) Include(err *Error) { r.problems = append(r.problems, err.Problems...) }

// Fail reports a problem with a key. It does nothing unless the key is still
// Valid, so that one mistake gives one message.
func (r *Report) Fail(path, format string, args ...any) {
	if r.Valid(path) {
		r.Add(r.Position(path), path, format, args...)
		r.failed = append(r.failed, path)
	}
}

// Valid reports whether the keys, and all keys above and below them, have no
// problem so far. A check that depends on another key should ask first.
func (r *Report) Valid(paths ...string) bool {
	within := func(a, b string) bool { return strings.HasPrefix(a, b) && (len(a) == len(b) || a[len(b)] == '.') }
	for _, path := range paths {
		if r.Full() || slices.ContainsFunc(r.failed, func(f string) bool { return within(f, path) || within(path, f) }) {
			return false
		}
	}
	return true
}

// Position returns where the key was written, or else the nearest key above it.
func (r *Report) Position(path string) Position {
	for {
		if at, ok := r.positions[path]; ok || path == "" {
			return at
		}
		path = path[:max(0, strings.LastIndexByte(path, '.'))]
	}
}

func (r *Report) locate(path string, at Position) {
	if r.positions == nil {
		r.positions = map[string]Position{}
	}
	r.positions[path] = at
}

// Err returns the problems in the order of their lines, as an *Error, or nil.
func (r *Report) Err() error {
	if len(r.problems) == 0 {
		return nil
	}
	problems := slices.Clone(r.problems[:min(len(r.problems), maxProblems)])
	slices.SortStableFunc(problems, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	if r.Full() {
		problems = append(problems, Problem{Source: r.Position("").Source, Message: "there are more problems; fix these first"})
	}
	return &Error{problems}
}
