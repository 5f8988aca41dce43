package explain

import (
	"fmt"

	"go.yaml.in/yaml/v3"
)

const (
	maxDepth = 16
	// maxExpanded bounds a document with its aliases written out. A value counts
	// as its text and valueSize.
	maxExpanded = 4 << 20
	valueSize   = 10
)

// checkTree refuses a parsed document that would take seconds to decode, because
// the YAML library compares every key with every other and expands aliases. No
// mapping may repeat a key, or have more than maxKeys.
func checkTree(root *yaml.Node, maxKeys int) error {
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
