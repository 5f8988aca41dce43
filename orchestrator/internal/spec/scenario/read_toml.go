package scenario

import (
	"errors"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// tomlReader uses the library's syntax tree, the only part of it that has lines.
type tomlReader struct {
	builder
	parser unstable.Parser
	lines  lineIndex
	headed map[*value]bool // tables that have had their [header]
}

func readTOML(source string, text []byte) (*value, *Error) {
	r := &tomlReader{builder: builder{source: source}, lines: indexLines(text), headed: map[*value]bool{}}
	r.parser.Reset(text)
	root := &value{shape: mapping, at: r.at(1)}
	for table := root; r.parser.NextExpression(); {
		var err *Error
		if n := r.parser.Expression(); n.Kind == unstable.KeyValue {
			err = r.keyValue(table, n, 0)
		} else {
			table, err = r.header(root, n)
		}
		if err != nil {
			return nil, err
		}
	}
	if err := r.parser.Error(); err != nil {
		offset := len(text) - 1
		if bad := (*unstable.ParserError)(nil); errors.As(err, &bad) && len(bad.Highlight) > 0 {
			// Highlight is a slice of text, so their capacities give its place.
			offset = cap(text) - cap(bad.Highlight)
		}
		return nil, r.at(r.lines.line(offset)).errorf(`not valid TOML (%v); check the brackets, and quote values that have a unit, as in delay = "50ms"`, err)
	}
	if len(root.entries) == 0 {
		return &value{at: r.at(0)}, nil
	}
	return root, nil
}

// descend follows all but the last part of a dotted key, making tables on the way.
func (r *tomlReader) descend(table *value, n *unstable.Node) (*value, string, position, *Error) {
	var key string
	var at position
	for parts, depth := n.Key(), 0; parts.Next(); depth++ {
		key, at = fold(string(parts.Node().Data)), r.at(r.lines.line(int(parts.Node().Raw.Offset)))
		if parts.IsLast() {
			break
		}
		next := table.get(key)
		if next != nil && len(next.items) > 0 {
			next = next.items[len(next.items)-1]
		}
		if next == nil || next.shape != mapping {
			var err *Error
			if next, err = r.child(table, key, mapping, at, depth); err != nil {
				return nil, "", at, err
			}
		}
		table = next
	}
	return table, key, at, nil
}

func (r *tomlReader) child(table *value, key string, s shape, at position, depth int) (*value, *Error) {
	v, err := r.value(s, at, depth)
	if err != nil {
		return nil, err
	}
	return v, table.add(key, at, v)
}

func (r *tomlReader) header(root *value, n *unstable.Node) (*value, *Error) {
	parent, key, at, err := r.descend(root, n)
	if err != nil {
		return nil, err
	}
	v, want := parent.get(key), mapping
	if n.Kind == unstable.ArrayTable {
		want = list
	}
	if v == nil || v.shape != want || r.headed[v] {
		if v, err = r.child(parent, key, want, at, 0); err != nil {
			return nil, err
		}
	}
	if want == mapping {
		r.headed[v] = true
		return v, nil
	}
	item, err := r.value(mapping, at, 0)
	v.items = append(v.items, item)
	return item, err
}

func (r *tomlReader) keyValue(table *value, n *unstable.Node, depth int) *Error {
	parent, key, at, err := r.descend(table, n)
	if err != nil {
		return err
	}
	v, err := r.read(n.Value(), at, depth+1)
	if err != nil {
		return err
	}
	return parent.add(key, at, v)
}

func (r *tomlReader) read(n *unstable.Node, at position, depth int) (*value, *Error) {
	if n.Raw.Length > 0 {
		at = r.at(r.lines.line(int(n.Raw.Offset)))
	}
	v, err := r.value(scalar, at, depth)
	if err != nil {
		return nil, err
	}
	switch n.Kind {
	case unstable.Array:
		v.shape = list
		for items := n.Children(); items.Next() && err == nil; {
			var item *value
			item, err = r.read(items.Node(), at, depth+1)
			v.items = append(v.items, item)
		}
	case unstable.InlineTable:
		v.shape = mapping
		for pairs := n.Children(); pairs.Next() && err == nil; {
			err = r.keyValue(v, pairs.Node(), depth)
		}
	case unstable.Integer, unstable.Float:
		v.text = strings.ReplaceAll(string(n.Data), "_", "")
	default:
		v.text = string(n.Data)
	}
	return v, err
}
