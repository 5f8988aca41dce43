package scenario

import (
	"slices"
	"strconv"
	"strings"
)

// displaces lists, for an overridden key, the keys of the file that would
// contradict it or hide it.
var displaces = map[string][]string{
	"nodes.count":        {"nodes.weights"},
	"nodes.zipf":         {"nodes.weights"},
	"nodes.weights":      {"nodes.count", "nodes.zipf"},
	"topology.kind":      {"topology.edges"},
	"topology.edges":     {"topology.kind"},
	"links.delay":        {"zones"},
	"adversary.strategy": {"adversary.plugin"},
	"adversary.plugin":   {"adversary.strategy"},
}

// override applies one key=value to the document.
func override(root *value, set string) *Error {
	at := position{source: "--set " + strings.Trim(quote(set), `"`)}
	key, text, ok := strings.Cut(set, "=")
	key = strings.NewReplacer("[", ".", "]", "").Replace(fold(key))
	parts := strings.Split(key, ".")
	if !ok || slices.Contains(parts, "") || len(parts) > maxDepth {
		return at.errorf("write key=value with a dotted key, such as nodes.count=12")
	}
	v, err := overrideValue(key, text, at)
	if err != nil {
		return err
	}
	if v.shape != null && (key != "topology.kind" || fold(v.text) != string(Listed)) {
		displace(root, key)
	}
	for i, part := range parts {
		path := strings.Join(parts[:i], ".")
		index, notIndex := strconv.Atoi(part)
		if root.shape == null {
			root.shape = list
			if notIndex != nil {
				root.shape = mapping
			}
		}
		next := root.get(part)
		switch {
		case root.shape == scalar:
			return at.errorf("%s is a single value; set it whole, as %[1]s=VALUE", clip(path))
		case root.shape == mapping && next == nil:
			next = &value{at: at}
			if err := root.add(part, at, next); err != nil {
				return err
			}
		case root.shape == list && (notIndex != nil || index < 0 || index > len(root.items)):
			return at.errorf("%s is a list of %d; give an index that counts from 0, or %[2]d to add to it", clip(path), len(root.items))
		case root.shape == list:
			if index == len(root.items) {
				root.items = append(root.items, &value{at: at})
			}
			next = root.items[index]
		case i == len(parts)-1:
			root.entries[slices.IndexFunc(root.entries, func(e entry) bool { return e.val == next })].at = at
		}
		root = next
	}
	*root = *v
	return nil
}

func overrideValue(key, text string, at position) (*value, *Error) {
	if len(text) > MaxFileSize {
		return nil, at.errorf("the value is larger than 1 MiB; shorten it")
	}
	// The shell has taken the quotes off free text, which YAML would then misread.
	free := key == "name" || key == "description" || key == "adversary.plugin"
	if free && !strings.HasPrefix(text, `"`) && !strings.HasPrefix(text, "'") {
		return &value{shape: scalar, at: at, text: text}, nil
	}
	v, err := readYAML(at.source, []byte(text))
	if err != nil {
		return nil, at.errorf("%s", err.Problems[0].Message)
	}
	v.relocate(at)
	return v, nil
}

func (v *value) relocate(at position) {
	v.at = at
	for _, child := range v.items {
		child.relocate(at)
	}
	for i := range v.entries {
		v.entries[i].at = at
		v.entries[i].val.relocate(at)
	}
}

// displace removes what the file says against key. Other overrides stay, so
// that two which contradict each other are reported.
func displace(root *value, key string) {
	for _, other := range displaces[key] {
		parent, name := root, other
		if section, rest, ok := strings.Cut(other, "."); ok {
			parent, name = root.get(section), rest
		}
		old := parent.get(name)
		if old == nil || old.at.line == 0 {
			continue
		}
		parent.remove(name)
		if other == "nodes.weights" && len(old.items) > 0 && parent.get("count") == nil {
			count := &value{shape: scalar, at: old.at, text: strconv.Itoa(len(old.items))}
			parent.entries = append(parent.entries, entry{"count", old.at, count})
		}
	}
}
