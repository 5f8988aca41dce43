package report

import "strings"

// CSVText puts an apostrophe before text that a spreadsheet would read as a formula.
func CSVText(text string) string {
	if text != "" && strings.ContainsRune("=+-@\t\r", rune(text[0])) {
		return "'" + text
	}
	return text
}
