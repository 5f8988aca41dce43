// Package setting lists the keys of a node's configuration, and names the
// variable and the flag of each. Package config writes variables by this list,
// and package configload reads them by it.
package setting

import (
	"cmp"
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// EnvPrefix begins the name of every variable.
const EnvPrefix = "TANGLED_"

// protocolHelp stands in for help tags, which the engine's types do not have.
var protocolHelp = map[string]string{
	"protocol.parents":   "how many tips a block draws",
	"protocol.rate":      "vote blocks per second from all nodes together",
	"protocol.issuance":  "how votes are timed: poisson, periodic or eager",
	"protocol.tie_break": "which of two equal conflicts is preferred: hash or keep",
	"protocol.srrs":      "let a common coin steer the opinion on conflicts that stay open",
	"protocol.epoch":     "the time between two values of the coin, with a unit",
	"protocol.capacity":  "the most blocks per second from all nodes together",
	"protocol.horizon":   "how long settled history stays in memory, with a unit",
}

// Setting is one key of a configuration.
type Setting struct {
	// Key is dotted, such as api.listen.
	Key  string
	Help string
	// Value is the field that holds the setting. It can be set.
	Value reflect.Value
	// OmitZero says that the zero value gets no variable, because older nodes do not know the key.
	OmitZero bool
}

// List returns the settings of the struct that config points to.
func List(config any) []Setting { return list("", reflect.ValueOf(config).Elem()) }

func list(prefix string, section reflect.Value) []Setting {
	var all []Setting
	for field, value := range section.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		key := prefix + name
		if IsSection(field.Type) {
			all = append(all, list(key+".", value)...)
		} else {
			all = append(all, Setting{key, cmp.Or(field.Tag.Get("help"), protocolHelp[key], key), value, options == "omitzero"})
		}
	}
	return all
}

// IsSection reports whether each field of t is a setting of its own. A network's
// definition is a struct, but is one setting.
func IsSection(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t != reflect.TypeFor[network.Definition]() &&
		!t.Implements(reflect.TypeFor[encoding.TextMarshaler]())
}

// Text returns the setting's value as a variable or a flag would give it.
func (s Setting) Text() string {
	value := s.Value.Interface()
	if marshaler, ok := value.(encoding.TextMarshaler); ok {
		text, _ := marshaler.MarshalText() // keys and levels cannot fail
		return string(text)
	}
	if kind := s.Value.Kind(); kind != reflect.Struct && kind != reflect.Slice {
		return fmt.Sprint(value)
	}
	if s.Value.IsZero() {
		return ""
	}
	text, _ := json.Marshal(value) // strings and whole numbers cannot fail
	return string(text)
}

// Flag returns the name of a key's flag, without its dashes.
func Flag(key string) string { return strings.NewReplacer(".", "-", "_", "-").Replace(key) }

// Variable returns the name of a key's environment variable.
func Variable(key string) string {
	return EnvPrefix + strings.ToUpper(strings.ReplaceAll(key, ".", "_"))
}

// Part names a part of a value that is too long for one variable. Part 1 is the
// key's Variable, and the later ones end in _2, _3 and so on.
func Part(key string, part int) string {
	if part == 1 {
		return Variable(key)
	}
	return fmt.Sprintf("%s_%d", Variable(key), part)
}
