package scenario

import (
	"slices"
	"strconv"
	"strings"

	"github.com/tanglenet/tanglenet/internal/decode"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// replacedKeys lists, for a key given with --set, the keys to remove from the
// file because they would contradict it or take precedence over it.
var replacedKeys = map[string][]string{
	"nodes.count":           {"nodes.weights"},
	"nodes.zipf":            {"nodes.weights"},
	"nodes.weights":         {"nodes.count", "nodes.zipf"},
	"topology.kind":         {"topology.edges"},
	"topology.edges":        {"topology.kind"},
	"links.delay":           {"zones"},
	"adversary.strategy":    {"adversary.plugin"},
	"adversary.plugin":      {"adversary.strategy"},
	"protocol.confirmation": {"protocol.srrs"},
}

// replaces reports whether this value of a key contradicts its replacedKeys.
func replaces(key string, v *decode.Value) bool {
	switch key {
	case "topology.kind":
		return v.Kind != decode.Null && decode.Fold(v.Text) != string(Listed)
	case "protocol.confirmation":
		return decode.Fold(v.Text) == network.Certified
	}
	return v.Kind != decode.Null
}

// override applies one key=value to the document.
func override(root *decode.Value, set string) *Error {
	at := decode.Position{Source: "--set " + strings.Trim(decode.Quote(set), `"`)}
	key, text, ok := strings.Cut(set, "=")
	key = strings.NewReplacer("[", ".", "]", "").Replace(decode.Fold(key))
	parts := strings.Split(key, ".")
	if !ok || slices.Contains(parts, "") || len(parts) > decode.MaxDepth {
		return at.Errorf("write key=value with a dotted key, such as nodes.count=12")
	}
	if option, ok := strings.CutPrefix(key, "adversary.options."); ok {
		parts = append(parts[:2], option) // an option's name keeps its dots
	}
	v, err := overrideValue(key, text, at)
	if err != nil {
		return err
	}
	if replaces(key, v) {
		removeReplaced(root, key)
	}
	for i, part := range parts {
		path := strings.Join(parts[:i], ".")
		index, notIndex := strconv.Atoi(part)
		if root.Kind == decode.Null {
			root.Kind = decode.List
			if notIndex != nil {
				root.Kind = decode.Mapping
			}
		}
		next := root.Get(part)
		switch {
		case root.Kind == decode.Scalar:
			return at.Errorf("%s is a single value; set it whole, as %[1]s=VALUE", decode.Clip(path))
		case root.Kind == decode.Mapping && next == nil:
			next = &decode.Value{At: at}
			if err := root.Add(part, at, next); err != nil {
				return err
			}
		case root.Kind == decode.List && (notIndex != nil || index < 0 || index > len(root.Items)):
			return at.Errorf("%s is a list of %d; give an index that counts from 0, or %[2]d to add to it", decode.Clip(path), len(root.Items))
		case root.Kind == decode.List:
			if index == len(root.Items) {
				root.Items = append(root.Items, &decode.Value{At: at})
			}
			next = root.Items[index]
		case i == len(parts)-1:
			root.Entries[slices.IndexFunc(root.Entries, func(e decode.Entry) bool { return e.Value == next })].At = at
		}
		root = next
	}
	*root = *v
	return nil
}

func overrideValue(key, text string, at decode.Position) (*decode.Value, *Error) {
	if len(text) > MaxFileSize {
		return nil, at.Errorf("the value is larger than 1 MiB; shorten it")
	}
	// The shell has removed the quotes around free text, so it must not be read as YAML.
	free := key == "name" || key == "description" || key == "adversary.plugin"
	if free && !strings.HasPrefix(text, `"`) && !strings.HasPrefix(text, "'") {
		return &decode.Value{Kind: decode.Scalar, At: at, Text: text}, nil
	}
	v, err := reader.Parse(at.Source, decode.YAML, []byte(text))
	if err != nil {
		return nil, at.Errorf("%s", err.Problems[0].Message)
	}
	v.MoveTo(at)
	return v, nil
}

// removeReplaced removes the file's replacedKeys for key. Those from another --set
// stay, so that two flags which contradict each other are reported.
func removeReplaced(root *decode.Value, key string) {
	for _, other := range replacedKeys[key] {
		parent, name := root, other
		if section, rest, ok := strings.Cut(other, "."); ok {
			parent, name = root.Get(section), rest
		}
		old := parent.Get(name)
		if old == nil || old.At.Line == 0 || other == "protocol.srrs" && decode.Fold(old.Text) == "true" {
			continue
		}
		parent.Remove(name)
		if other == "nodes.weights" && len(old.Items) > 0 && parent.Get("count") == nil {
			count := &decode.Value{Kind: decode.Scalar, At: old.At, Text: strconv.Itoa(len(old.Items))}
			parent.Entries = append(parent.Entries, decode.Entry{Key: "count", At: old.At, Value: count})
		}
	}
}
