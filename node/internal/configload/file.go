package configload

import (
	"bytes"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/internal/decode"
	"github.com/tanglenet/tanglenet/internal/textfile"
	"github.com/tanglenet/tanglenet/node/config"
	"github.com/tanglenet/tanglenet/node/internal/setting"
)

// maxFileSize is about twice what the largest network takes.
const maxFileSize = 1 << 20

// Viper's own readers are not used: they round large JSON numbers, take only plain
// UTF-8, and forget line numbers.
var reader = decode.Reader{MaxValues: decode.MaxPunctuation, EvaluateTOML: true}

// readFile parses a file of keys and values. Its extension picks the format.
func readFile(path string) (*decode.Value, *decode.Error) {
	text, readErr := textfile.Read(path, maxFileSize)
	if readErr != nil {
		return nil, decode.FileError(path, readErr)
	}
	format := decode.YAML
	switch strings.ToLower(filepath.Ext(path)) {
	case ".json":
		if format = decode.JSON; len(bytes.TrimSpace(text)) == 0 {
			return nil, decode.Position{Source: path}.Errorf("the file is empty; write at least {}")
		}
	case ".toml":
		format = decode.TOML
	}
	root, err := reader.Parse(path, format, text)
	if err == nil && root.Kind != decode.Mapping && root.Kind != decode.Null {
		// The text is not quoted, because it may be a private key.
		return nil, root.At.Errorf("the file holds no keys; write lines such as `seed: 1`")
	}
	return root, err
}

// readSettings returns the values that a configuration file sets, by dotted key.
// It checks every key, even those that a flag or a variable will override.
func readSettings(path string) (map[string]any, error) {
	root, err := readFile(path)
	if err != nil {
		return nil, err
	}
	f := flattener{values: map[string]any{}, seen: map[string]decode.Position{}}
	if root.CheckUnique(&f.Report, ""); f.Err() != nil {
		return nil, f.Err()
	}
	for _, e := range root.Entries {
		f.visit("", reflect.TypeFor[config.Config](), e)
	}
	return f.values, f.Err()
}

// flattener collects a file's settings. A file may nest a key in its section, or
// write it with dots.
type flattener struct {
	decode.Report
	values map[string]any
	seen   map[string]decode.Position
}

func (f *flattener) visit(path string, section reflect.Type, e decode.Entry) {
	name, rest, dotted := strings.Cut(e.Key, ".")
	fields := schema.Fields(section)
	i := slices.IndexFunc(fields, func(field decode.Field) bool { return field.Key == name })
	if i < 0 {
		schema.UnknownKey(&f.Report, e, path, section)
		return
	}
	key, t := decode.Join(path, name), section.Field(fields[i].Index).Type
	switch isSection := setting.IsSection(t); {
	case !isSection && dotted:
		f.Add(e.At, path, "unknown key %s; set %s as a whole", decode.Quote(e.Key), key)
	case !isSection:
		f.set(key, e)
	case dotted:
		f.visit(key, t, decode.Entry{Key: rest, At: e.At, Value: e.Value})
	case e.Value.Kind == decode.Mapping, e.Value.Kind == decode.Null:
		for _, inner := range e.Value.Entries {
			f.visit(key, t, inner)
		}
	default:
		f.Add(e.At, key, "this is a section, not a value; set a key in it, such as %s", decode.Join(key, schema.Keys(t)[0]))
	}
}

func (f *flattener) set(key string, e decode.Entry) {
	if first, repeated := f.seen[key]; repeated {
		f.Repeated(e.At, "", key, first)
		return
	}
	if f.seen[key] = e.At; e.Value.Kind != decode.Null {
		f.values[key] = e.Value
	}
}
