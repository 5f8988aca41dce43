package textfile

import (
	"fmt"
	"strings"
)

// PasteHint names what copying from a page or a chat leaves behind, if it is on
// the line of a syntax error or the one before. It goes after the error.
func PasteHint(text string, line int) string {
	lines := strings.SplitN(text, "\n", line+1)
	for n := min(line, len(lines)); n >= max(1, line-1); n-- {
		switch l := lines[n-1]; {
		case strings.HasPrefix(l, "```"):
			return fmt.Sprintf(" (line %d is a Markdown fence: remove it)", n)
		case strings.Contains(l, "\u00a0"):
			return fmt.Sprintf(" (line %d has a no-break space: retype it as a plain space)", n)
		case strings.ContainsAny(l, "“”‘’"):
			return fmt.Sprintf(" (line %d has curly quotes: retype them as straight ones)", n)
		}
	}
	return ""
}
