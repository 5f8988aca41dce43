package bridge

import (
	"slices"
	"strings"
	"sync"
)

const (
	// maxOutput is how much of a plugin's latest output is kept at least.
	maxOutput = 1 << 20
	// An error quotes excerptLines of it, each cut to excerptWidth bytes.
	excerptLines, excerptWidth = 8, 200
)

// output gathers what a plugin prints.
type output struct {
	mu   sync.Mutex
	text []byte
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.text = append(o.text, p...); len(o.text) > 2*maxOutput {
		o.text = slices.Delete(o.text, 0, len(o.text)-maxOutput)
	}
	return len(p), nil
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return string(o.text)
}

// excerpt returns the start of a panic or else the last lines, as the rest of an
// error message.
func (o *output) excerpt() string {
	text := strings.TrimSpace(o.String())
	if text == "" {
		return ""
	}
	lines := strings.Split(text, "\n")
	first := slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, "panic: ") })
	if first < 0 {
		first = max(0, len(lines)-excerptLines)
	}
	quoted := "\nit printed:"
	for _, line := range lines[first:min(first+excerptLines, len(lines))] {
		quoted += "\n  " + line[:min(len(line), excerptWidth)]
	}
	return quoted
}
