package config

import (
	"cmp"
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"unicode/utf8"

	"github.com/spf13/pflag"

	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

const (
	envPrefix = "TANGLED_"
	// maxVariable keeps well below the 128 KiB that Linux allows one variable.
	maxVariable = 100 << 10
	// fileKey names the configuration file, as a flag or a variable.
	fileKey = "config"
)

var (
	definitionType = reflect.TypeFor[network.Definition]()
	nodeType       = reflect.TypeFor[network.Node]()
	peersType      = reflect.TypeFor[[]Peer]()
	textType       = reflect.TypeFor[encoding.TextUnmarshaler]()
)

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

// setting is one leaf of a Config.
type setting struct {
	key   string
	help  string
	value reflect.Value
}

// settings lists the leaves of c, through which c can be changed.
func (c *Config) settings() []setting { return leaves("", reflect.ValueOf(c).Elem()) }

func leaves(prefix string, section reflect.Value) []setting {
	var all []setting
	for field, value := range section.Fields() {
		key := prefix + keyOf(field)
		if field.Type.Kind() == reflect.Struct && field.Type != definitionType && !isText(field.Type) {
			all = append(all, leaves(key+".", value)...)
			continue
		}
		help := field.Tag.Get("help")
		if help == "" {
			help = cmp.Or(protocolHelp[key], key)
		}
		all = append(all, setting{key, help, value})
	}
	return all
}

func keyOf(field reflect.StructField) string {
	key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
	return key
}

func isText(t reflect.Type) bool { return reflect.PointerTo(t).Implements(textType) }

func variableOf(key string) string {
	return envPrefix + strings.ToUpper(strings.ReplaceAll(key, ".", "_"))
}

func flagOf(key string) string { return strings.NewReplacer(".", "-", "_", "-").Replace(key) }

// text is the setting's value as a variable or a flag would give it.
func (s setting) text() string {
	value := s.value.Interface()
	if marshaler, ok := value.(encoding.TextMarshaler); ok {
		text, _ := marshaler.MarshalText() // keys and levels cannot fail
		return string(text)
	}
	if kind := s.value.Kind(); kind != reflect.Struct && kind != reflect.Slice {
		return fmt.Sprint(value)
	}
	if s.value.IsZero() {
		return ""
	}
	text, _ := json.Marshal(value) // strings and whole numbers cannot fail
	return string(text)
}

// Env returns c as KEY=value pairs, from which a node starts with no file. A
// long value continues in variables that end in _2, _3 and so on.
func (c Config) Env() []string {
	var env []string
	for _, s := range c.settings() {
		for part, text := 1, s.text(); text != ""; part++ {
			end := min(len(text), maxVariable)
			for end < len(text) && !utf8.RuneStart(text[end]) {
				end--
			}
			env = append(env, partName(variableOf(s.key), part)+"="+text[:end])
			text = text[end:]
		}
	}
	return env
}

// String lists every key with its value, except the private key.
func (c Config) String() string {
	c.Key = keys.Private{}
	var lines strings.Builder
	for _, s := range c.settings() {
		if text := s.text(); text != "" {
			fmt.Fprintf(&lines, "%s: %s\n", s.key, text)
		}
	}
	return lines.String()
}

func partName(variable string, part int) string {
	if part == 1 {
		return variable
	}
	return fmt.Sprintf("%s_%d", variable, part)
}

// AddFlags declares a flag for every key, and --config.
func AddFlags(flags *pflag.FlagSet) {
	flags.StringP(fileKey, "c", "", "the configuration file: .yaml, .json or .toml")
	defaults := Default()
	for _, s := range defaults.settings() {
		if s.value.Kind() == reflect.Bool {
			flags.Bool(flagOf(s.key), s.value.Bool(), s.help)
		} else {
			flags.String(flagOf(s.key), s.text(), s.help)
		}
	}
}
