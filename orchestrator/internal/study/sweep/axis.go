package sweep

import (
	"errors"
	"slices"
	"strings"
)

// Axis is one varied key, with its values as they were written, and its ranges expanded.
type Axis struct {
	Key    string   `json:"key"`
	Values []string `json:"values"`
}

func normal(key string) string {
	return strings.NewReplacer("[", ".", "]", "").Replace(strings.ToLower(strings.TrimSpace(key)))
}

// parseAxis splits at the commas that are outside brackets and quotes, and expands ranges.
func parseAxis(text string) (Axis, error) {
	key, list, ok := strings.Cut(text, "=")
	axis := Axis{Key: normal(key)}
	if !ok || axis.Key == "" {
		return axis, errors.New("write key=a,b,c, such as nodes.count=8,16,32")
	}
	if axis.Key == "seed" {
		return axis, errors.New("use --seeds for the number of seeds, and --seed for the first")
	}
	start, depth, quote := 0, 0, byte(0)
	for i := 0; i < len(list); i++ {
		switch c := list[i]; {
		case quote == '"' && c == '\\':
			i++
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case (c == '"' || c == '\'') && (i == 0 || strings.IndexByte(",[{:' ", list[i-1]) >= 0):
			quote = c
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth--
		case c == ',' && depth == 0:
			axis.Values, start = append(axis.Values, strings.TrimSpace(list[start:i])), i+1
		}
	}
	axis.Values = append(axis.Values, strings.TrimSpace(list[start:]))
	switch {
	case depth != 0 || quote != 0:
		return axis, errors.New("its brackets or quotes do not pair up; close each one")
	case slices.Contains(axis.Values, ""):
		return axis, errors.New("a value is empty; remove the stray comma, or write null")
	}
	err := axis.expandRanges()
	return axis, err
}
