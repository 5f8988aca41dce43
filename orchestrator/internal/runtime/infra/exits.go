package infra

import (
	"fmt"
	"strings"
)

// LogLimit is the size, in bytes, of each of the two files that keep a host's
// newest output.
const LogLimit = 16 << 20

// ExitReason builds the Reason of an Exit: how the program ended, and the line of its last
// output that most likely says why.
func ExitReason(how, output string) string {
	var why string
	for line := range strings.Lines(output) {
		if line = strings.TrimSpace(line); line != "" {
			why = line
		}
		// A Go program names the cause first, and then prints its stacks.
		if strings.HasPrefix(line, "panic: ") || strings.HasPrefix(line, "fatal error: ") {
			break
		}
	}
	if why == "" {
		return how
	}
	return fmt.Sprintf("%s: %.300s", how, why)
}
