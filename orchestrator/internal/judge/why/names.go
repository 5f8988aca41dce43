package why

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// shownRanges bounds the names and ranges in one list.
const shownRanges = 8

// splitName divides a host's name, such as n12, into its letters and its number.
func splitName(name string) (letters string, number int) {
	letters = strings.TrimRight(name, "0123456789")
	number, _ = strconv.Atoi(name[len(letters):])
	return letters, number
}

func compareNames(a, b string) int {
	aLetters, aNumber := splitName(a)
	bLetters, bNumber := splitName(b)
	return cmp.Or(cmp.Compare(aLetters, bLetters), cmp.Compare(aNumber, bNumber), cmp.Compare(a, b))
}

// sortedNames sorts names in place, with n2 before n10.
func sortedNames(names []string) []string {
	slices.SortFunc(names, compareNames)
	return names
}

// nameList writes "n1-n4, n7". It only counts the hosts after the first few ranges.
func nameList(names []string) string {
	names = slices.Compact(sortedNames(slices.Clone(names)))
	var parts []string
	for len(names) > 0 {
		if len(parts) >= shownRanges && len(names) > 2 {
			return fmt.Sprintf("%s and %d more", strings.Join(parts, ", "), len(names))
		}
		letters, first := splitName(names[0])
		n := 1
		for n < len(names) && names[n] == letters+strconv.Itoa(first+n) {
			n++
		}
		if n < 3 {
			parts, names = append(parts, names[0]), names[1:]
		} else {
			parts, names = append(parts, names[0]+"-"+names[n-1]), names[n:]
		}
	}
	return cmp.Or(strings.Join(parts, ", "), "nobody")
}

// shorten keeps the first few items of a list, and counts the rest in one more.
func shorten(items []string, shown int) []string {
	if more := len(items) - shown; more > 1 {
		return append(items[:shown:shown], fmt.Sprintf("and %d more", more))
	}
	return items
}
