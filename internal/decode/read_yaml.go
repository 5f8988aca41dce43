package decode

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

func readYAML(b builder, text []byte) (*Value, *Error) {
	docs, err := yamlDocuments(text)
	switch {
	case err != nil:
		return nil, b.yamlError(text, err)
	case len(docs) == 0:
		return &Value{At: b.at(0)}, nil
	case len(docs) > 1:
		return nil, b.at(docs[1].Line).Errorf("a second YAML document starts here; remove the --- line, or keep one document in each file")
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
// enclosing block, or no line at all. So, in a small file, this searches for the
// fewest lines from the top that fail with the same error.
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
		return tooDeep(b.at(line))
	case line <= len(lines) && bytes.HasPrefix(bytes.TrimLeft(lines[line-1], " "), []byte("\t")):
		fix = "indent with spaces, not tabs"
	}
	return b.at(line).Errorf("not valid YAML (%s); %s", Clip(cause), fix)
}

// fromYAML expands each alias into a copy, so that changing a value changes one
// place only. The builder's limits stop cycles and exponential expansion.
func (b *builder) fromYAML(n *yaml.Node, depth int) (*Value, *Error) {
	if n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	v, err := b.value(Scalar, b.at(n.Line), depth)
	if err != nil {
		return nil, err
	}
	switch {
	case n.Kind == yaml.MappingNode:
		v.Kind = Mapping
		return v, b.fillFromYAML(v, n, depth)
	case n.Kind == yaml.SequenceNode:
		v.Kind = List
		for _, c := range n.Content {
			item, err := b.fromYAML(c, depth+1)
			if err != nil {
				return nil, err
			}
			v.Items = append(v.Items, item)
		}
	case n.Tag == "!!null":
		v.Kind = Null
	default:
		if b.expanded += len(n.Value); b.expanded > maxExpanded {
			return nil, v.At.Errorf("the aliases expand to more than 4 MiB; use fewer")
		}
		v.Text = n.Value
	}
	return v, nil
}

func (b *builder) fillFromYAML(v *Value, n *yaml.Node, depth int) *Error {
	var merged []*Value
	for i := 0; i+1 < len(n.Content); i += 2 {
		key := n.Content[i]
		if key.Kind == yaml.AliasNode {
			key = key.Alias
		}
		child, err := b.fromYAML(n.Content[i+1], depth+1)
		switch {
		case err != nil:
			return err
		case key.Kind != yaml.ScalarNode || len(key.Value) > maxKeyLength:
			return b.at(key.Line).Errorf("a key must be a plain word; check the brackets and colons here")
		case key.Tag == "!!merge" && child.Kind == List:
			merged = append(merged, child.Items...)
		case key.Tag == "!!merge":
			merged = append(merged, child)
		default:
			if err := v.Add(key.Value, b.at(key.Line), child); err != nil {
				return err
			}
		}
	}
	for _, m := range merged {
		if m.Kind != Mapping {
			return m.At.Errorf("<< merges keys and values, but found %s; give it an alias of a mapping", m.Describe())
		}
		for _, e := range m.Entries {
			if v.Get(e.Key) != nil {
				continue
			}
			if err := v.Add(e.Key, e.At, e.Value); err != nil {
				return err
			}
		}
	}
	return nil
}
