// Package bulk refuses a document that is within its size limit and would still
// take seconds to read. The parsers are slow on dense text, and their decoders
// compare every key with every other.
package bulk

import (
	"fmt"

	"github.com/pelletier/go-toml/v2/unstable"
	"go.yaml.in/yaml/v3"
)

const (
	// MaxMarks bounds the punctuation, and so the values, of a text in any format.
	MaxMarks = 200_000
	maxDepth = 16
	// maxExpanded bounds a document with its aliases written out. A value counts
	// as its text and valueSize.
	maxExpanded = 4 << 20
	valueSize   = 10
)

// Text checks YAML, JSON or TOML before it is parsed.
func Text(text []byte) error {
	marks := 0
	for _, c := range text {
		switch c {
		case ',', ':', '=', '.', '-', '?', '[', '{':
			marks++
		}
	}
	if marks > MaxMarks {
		return fmt.Errorf("the file has too many values, or nests them too deeply: over %d brackets and separators; check that it is the right file, or shorten it", MaxMarks)
	}
	return nil
}

// YAML checks a parsed document before it is decoded. No mapping may repeat a
// key, or have more than maxKeys.
func YAML(root *yaml.Node, maxKeys int) error {
	size := 0
	var visit func(n *yaml.Node, depth int) error
	visit = func(n *yaml.Node, depth int) error {
		if n.Kind == yaml.AliasNode {
			n = n.Alias
		}
		switch size += valueSize + len(n.Value); {
		case depth > maxDepth:
			return tooDeep(n.Line)
		case size > maxExpanded:
			return fmt.Errorf("line %d: the aliases expand to more than 4 MiB; use fewer", n.Line)
		case n.Kind == yaml.MappingNode:
			if err := checkKeys(n, maxKeys); err != nil {
				return err
			}
		}
		for _, child := range n.Content {
			if err := visit(child, depth+1); err != nil {
				return err
			}
		}
		return nil
	}
	return visit(root, 0)
}

func checkKeys(mapping *yaml.Node, maxKeys int) error {
	if len(mapping.Content) > 2*maxKeys {
		return fmt.Errorf("line %d: more than %d keys side by side; check that it is the right file, or shorten it", mapping.Line, maxKeys)
	}
	seen := map[string]bool{}
	for i := 0; i < len(mapping.Content); i += 2 {
		key := mapping.Content[i]
		if seen[key.Value] {
			return fmt.Errorf("line %d: key %.80q is set twice; keep one", key.Line, key.Value)
		}
		seen[key.Value] = true
	}
	return nil
}

func tooDeep(line int) error {
	return fmt.Errorf("line %d: values are nested more than %d deep; check that it is the right file", line, maxDepth)
}

// TOML checks a text before it is decoded. It may use at most maxKeys different
// words as keys. A syntax error is left to the decoder, which stops there too.
func TOML(text []byte, maxKeys int) error {
	var parser unstable.Parser
	words := map[string]bool{}
	line := func(key *unstable.Node) int { return parser.Shape(key.Raw).Start.Line }
	var visit func(n *unstable.Node, depth int) error
	visit = func(n *unstable.Node, depth int) error {
		// The parts of a dotted key are siblings, and each is a level.
		for children := n.Children(); children.Next(); {
			child := children.Node()
			if child.Kind != unstable.Key {
				if err := visit(child, depth+1); err != nil {
					return err
				}
				continue
			}
			if depth++; depth > maxDepth {
				return tooDeep(line(child))
			}
			if words[string(child.Data)] = true; len(words) > maxKeys {
				return fmt.Errorf("line %d: more than %d different keys; check that it is the right file", line(child), maxKeys)
			}
		}
		return nil
	}
	for parser.Reset(text); parser.NextExpression(); {
		if err := visit(parser.Expression(), 0); err != nil {
			return err
		}
	}
	return nil
}
