package scenario

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// report collects problems by dotted key, and knows where each key was written.
type report struct {
	places   map[string]position
	problems []Problem
	failed   []string // the keys that have a problem
}

func join(path, key string) string {
	if path == "" {
		return key
	}
	return path + "." + key
}

func item(path string, i int) string { return join(path, strconv.Itoa(i)) }

func (r *report) full() bool { return len(r.problems) > maxProblems }

func (r *report) add(at position, path, format string, args ...any) {
	if !r.full() {
		r.problems = append(r.problems, Problem{at.source, at.line, path, fmt.Sprintf(format, args...)})
	}
}

// fail reports a problem with a key, unless it follows from an earlier one.
func (r *report) fail(path, format string, args ...any) {
	if r.sound(path) {
		r.add(r.place(path), path, format, args...)
		r.failed = append(r.failed, path)
	}
}

// sound reports whether the keys, and all above and below them, are free of
// problems so far. Checks that depend on a key ask first.
func (r *report) sound(paths ...string) bool {
	within := func(a, b string) bool { return strings.HasPrefix(a, b) && (len(a) == len(b) || a[len(b)] == '.') }
	for _, path := range paths {
		if r.full() || slices.ContainsFunc(r.failed, func(f string) bool { return within(f, path) || within(path, f) }) {
			return false
		}
	}
	return true
}

// place returns where the key was written, or else the nearest key above it.
func (r *report) place(path string) position {
	for {
		if at, ok := r.places[path]; ok || path == "" {
			return at
		}
		path = path[:max(0, strings.LastIndexByte(path, '.'))]
	}
}

func (r *report) err() error {
	if len(r.problems) == 0 {
		return nil
	}
	problems := slices.Clone(r.problems[:min(len(r.problems), maxProblems)])
	slices.SortStableFunc(problems, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	if r.full() {
		problems = append(problems, Problem{Source: r.place("").source, Message: "there are more problems; fix these first"})
	}
	return &Error{problems}
}
