package codec

import "iter"

// maxJSONDepth is deeper than any value that the project decodes.
const maxJSONDepth = 8

// JSONItem is an element of a JSON list, or a member of an object.
type JSONItem struct {
	// Depth is 1 for the items of the outermost value.
	Depth int
	// Number counts the items of its list or object, from 1.
	Number int
	InList bool
	// Key is the name of that list or object as it is written, or empty if it has none.
	Key []byte
}

// JSONItems yields every item that follows a comma, down to a depth of eight, without
// allocating. It lets a caller refuse a long list before encoding/json builds it, which
// can take a hundred times the size of the text. It does not check the syntax.
func JSONItems(text []byte) iter.Seq[JSONItem] {
	return func(yield func(JSONItem) bool) {
		var open [maxJSONDepth + 1]JSONItem
		var key []byte
		for i, depth := 0, 0; i < len(text); i++ {
			switch c := text[i]; c {
			case '"':
				start := i + 1
				for i++; i < len(text) && text[i] != '"'; i++ {
					if text[i] == '\\' {
						i++
					}
				}
				key = text[start:min(i, len(text))]
			case '[', '{':
				if depth++; depth <= maxJSONDepth {
					open[depth] = JSONItem{Depth: depth, Number: 1, InList: c == '[', Key: key}
				}
				key = nil
			case ']', '}':
				depth = max(depth-1, 0)
			case ',':
				if key = nil; depth >= 1 && depth <= maxJSONDepth {
					if open[depth].Number++; !yield(open[depth]) {
						return
					}
				}
			}
		}
	}
}
