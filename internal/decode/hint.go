package decode

import (
	"fmt"
	"strings"
)

// pasteHint looks for damage from copying and pasting, on the line of a syntax
// error and the line before. It returns text to append to the error, or "".
func pasteHint(text string, line int) string {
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
