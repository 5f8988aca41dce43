package decode

import (
	"errors"
	"fmt"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
)

// tomlReader walks the library's syntax tree, because its decoder gives no line numbers.
type tomlReader struct {
	builder
	parser unstable.Parser
	lines  lineIndex
	headed map[*Value]bool // tables that have had their [header]
}

func readTOML(b builder, text []byte) (*Value, *Error) {
	r := &tomlReader{builder: b, lines: indexLines(text), headed: map[*Value]bool{}}
	r.parser.Reset(text)
	root := &Value{Kind: Mapping, At: r.at(1)}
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
		return nil, r.at(r.lines.line(offset)).Errorf(`not valid TOML (%v); check the brackets, and quote values that have a unit, as in delay = "50ms"`, err)
	}
	if len(root.Entries) == 0 {
		return &Value{At: r.at(0)}, nil
	}
	return root, nil
}

// descend follows all but the last part of a dotted key, making tables on the way.
func (r *tomlReader) descend(table *Value, n *unstable.Node) (*Value, string, Position, *Error) {
	var key string
	var at Position
	for parts, depth := n.Key(), 0; parts.Next(); depth++ {
		key, at = Fold(string(parts.Node().Data)), r.at(r.lines.line(int(parts.Node().Raw.Offset)))
		if parts.IsLast() {
			break
		}
		next := table.Get(key)
		if next != nil && len(next.Items) > 0 {
			next = next.Items[len(next.Items)-1]
		}
		if next == nil || next.Kind != Mapping {
			var err *Error
			if next, err = r.child(table, key, Mapping, at, depth); err != nil {
				return nil, "", at, err
			}
		}
		table = next
	}
	return table, key, at, nil
}

func (r *tomlReader) child(table *Value, key string, s Kind, at Position, depth int) (*Value, *Error) {
	v, err := r.value(s, at, depth)
	if err != nil {
		return nil, err
	}
	return v, table.Add(key, at, v)
}

func (r *tomlReader) header(root *Value, n *unstable.Node) (*Value, *Error) {
	parent, key, at, err := r.descend(root, n)
	if err != nil {
		return nil, err
	}
	v, want := parent.Get(key), Mapping
	if n.Kind == unstable.ArrayTable {
		want = List
	}
	if v == nil || v.Kind != want || r.headed[v] {
		if v, err = r.child(parent, key, want, at, 0); err != nil {
			return nil, err
		}
	}
	if want == Mapping {
		r.headed[v] = true
		return v, nil
	}
	item, err := r.value(Mapping, at, 0)
	v.Items = append(v.Items, item)
	return item, err
}

func (r *tomlReader) keyValue(table *Value, n *unstable.Node, depth int) *Error {
	parent, key, at, err := r.descend(table, n)
	if err != nil {
		return err
	}
	v, err := r.read(n.Value(), at, depth+1)
	if err != nil {
		return err
	}
	return parent.Add(key, at, v)
}

func (r *tomlReader) read(n *unstable.Node, at Position, depth int) (*Value, *Error) {
	if n.Raw.Length > 0 {
		at = r.at(r.lines.line(int(n.Raw.Offset)))
	}
	v, err := r.value(Scalar, at, depth)
	if err != nil {
		return nil, err
	}
	switch n.Kind {
	case unstable.Array:
		v.Kind = List
		for items := n.Children(); items.Next() && err == nil; {
			var item *Value
			item, err = r.read(items.Node(), at, depth+1)
			v.Items = append(v.Items, item)
		}
	case unstable.InlineTable:
		v.Kind = Mapping
		for pairs := n.Children(); pairs.Next() && err == nil; {
			err = r.keyValue(v, pairs.Node(), depth)
		}
	case unstable.String, unstable.Bool:
		v.Text = string(n.Data)
	default:
		v.Text, err = r.literal(n, at)
	}
	return v, err
}

// literal returns the text of a number, a date or a time.
func (r *tomlReader) literal(n *unstable.Node, at Position) (string, *Error) {
	if !r.EvaluateTOML {
		return strings.ReplaceAll(string(n.Data), "_", ""), nil
	}
	var parsed struct{ V any }
	if err := toml.Unmarshal(append([]byte("V = "), n.Data...), &parsed); err != nil {
		return "", at.Errorf("not valid TOML (%s); put quotes around %s", strings.TrimPrefix(err.Error(), "toml: "), Clip(string(n.Data)))
	}
	return fmt.Sprint(parsed.V), nil
}
