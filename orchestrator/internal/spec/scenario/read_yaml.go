package scenario

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"sort"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

func readYAML(source string, text []byte) (*value, *Error) {
	b := &builder{source: source}
	docs, err := yamlDocuments(text)
	switch {
	case err != nil:
		return nil, b.yamlError(text, err)
	case len(docs) == 0:
		return &value{at: b.at(0)}, nil
	case len(docs) > 1:
		return nil, b.at(docs[1].Line).errorf("a second YAML document starts here; remove the --- line, or keep one scenario in each file")
	}
	return b.fromYAML(docs[0], 0)
}

// yamlDocuments returns the first two documents that are not empty.
func yamlDocuments(text []byte) ([]*yaml.Node, error) {
	var docs []*yaml.Node
	for dec := yaml.NewDecoder(bytes.NewReader(text)); len(docs) < 2; {
		var doc yaml.Node
		if err := dec.Decode(&doc); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if len(doc.Content) == 1 && doc.Content[0].Tag != "!!null" {
			docs = append(docs, doc.Content[0])
		}
	}
	return docs, nil
}

var yamlPrefix = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

// yamlError finds the line at fault. The library often names the start of the
// enclosing block, or no line, so in a file that is quick to parse this looks
// for the shortest beginning that fails in the same way.
func (b *builder) yamlError(text []byte, err error) *Error {
	line, cause := 1, err.Error()
	if m := yamlPrefix.FindStringSubmatch(cause); m != nil {
		cause = cause[len(m[0]):]
		if n, err := strconv.Atoi(m[1]); err == nil {
			line = n
		}
	}
	if len(text) <= 64<<10 {
		ends := indexLines(text)
		line = 1 + sort.Search(len(ends), func(i int) bool {
			_, partial := yamlDocuments(text[:ends[i]+1])
			return partial != nil && partial.Error() == err.Error()
		})
	}
	fix := "check the indentation, brackets and quotes here"
	lines := bytes.SplitN(text, []byte("\n"), line+1)
	switch {
	case strings.Contains(cause, "max depth"):
		return b.at(line).errorf("nested more than %d levels deep; a scenario needs at most 5", maxDepth)
	case line <= len(lines) && bytes.HasPrefix(bytes.TrimLeft(lines[line-1], " "), []byte("\t")):
		fix = "indent with spaces, not tabs"
	}
	return b.at(line).errorf("not valid YAML (%s); %s", clip(cause), fix)
}

// fromYAML copies what an alias names. The limits on depth and values thus stop
// cycles and bombs, and an override changes one place only.
func (b *builder) fromYAML(n *yaml.Node, depth int) (*value, *Error) {
	if n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	v, err := b.value(scalar, b.at(n.Line), depth)
	if err != nil {
		return nil, err
	}
	switch {
	case n.Kind == yaml.MappingNode:
		v.shape = mapping
		return v, b.fillFromYAML(v, n, depth)
	case n.Kind == yaml.SequenceNode:
		v.shape = list
		for _, c := range n.Content {
			item, err := b.fromYAML(c, depth+1)
			if err != nil {
				return nil, err
			}
			v.items = append(v.items, item)
		}
	case n.Tag == "!!null":
		v.shape = null
	case len(n.Value) > 4*maxText: // so that aliases cannot multiply a long text
		return nil, v.at.errorf("a value is longer than %d characters; shorten it", maxText)
	default:
		v.text = n.Value
	}
	return v, nil
}

func (b *builder) fillFromYAML(v *value, n *yaml.Node, depth int) *Error {
	var merged []*value
	for i := 0; i+1 < len(n.Content); i += 2 {
		key := n.Content[i]
		child, err := b.fromYAML(n.Content[i+1], depth+1)
		switch {
		case err != nil:
			return err
		case key.Kind != yaml.ScalarNode || len(key.Value) > maxName:
			return b.at(key.Line).errorf("a key must be a plain word; check the brackets and colons here")
		case key.Tag == "!!merge" && child.shape == list:
			merged = append(merged, child.items...)
		case key.Tag == "!!merge":
			merged = append(merged, child)
		default:
			if err := v.add(key.Value, b.at(key.Line), child); err != nil {
				return err
			}
		}
	}
	for _, m := range merged {
		if m.shape != mapping {
			return m.at.errorf("<< merges keys and values, but found %s; give it an alias of a mapping", m.describe())
		}
		for _, e := range m.entries {
			if v.get(e.key) != nil {
				continue
			}
			if err := v.add(e.key, e.at, e.val); err != nil {
				return err
			}
		}
	}
	return nil
}
