package config

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"go.yaml.in/yaml/v3"

	"github.com/tanglenet/tanglenet/internal/bulk"
	"github.com/tanglenet/tanglenet/internal/textfile"
)

// Limits of a file. The largest network takes about half of the size.
const (
	maxFileSize = 1 << 20
	maxDepth    = 8
	maxKeys     = 256
)

// readDocument reads a file as a mapping with lower-case keys. Viper's own
// readers would round large JSON numbers and take only plain UTF-8.
func readDocument(path string) (map[string]any, error) {
	data, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	raw, err := parse(strings.ToLower(filepath.Ext(path)), data)
	if err != nil {
		return nil, about(path, err)
	}
	doc, ok := raw.(map[string]any)
	if !ok && raw != nil {
		return nil, fmt.Errorf("%s: the file holds no keys; write lines such as `seed: 1`", path)
	}
	return doc, nil
}

// parse reads a document in the format of a file extension, or else as YAML.
func parse(extension string, data []byte) (raw any, err error) {
	if err := bulk.Text(data); err != nil {
		return nil, err
	}
	switch extension {
	case ".json":
		raw, err = parseJSON(data)
	case ".toml":
		if err = bulk.TOML(data, maxKeys); err == nil {
			err = toml.Unmarshal(data, &raw)
		}
		if bad, ok := errors.AsType[*toml.DecodeError](err); ok {
			line, _ := bad.Position()
			err = fmt.Errorf("line %d: %w", line, err)
		}
	default:
		raw, err = parseYAML(data)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot be parsed: %w%s", err, hint(string(data), err))
	}
	return normalize(raw, 0)
}

var linePattern = regexp.MustCompile(`line (\d+):`)

// hint names the likely cause of a syntax error, which the parsers do not.
func hint(text string, err error) string {
	line := 1 // YAML's errors leave the first unnamed
	if match := linePattern.FindStringSubmatch(err.Error()); match != nil {
		line, _ = strconv.Atoi(match[1])
	}
	line = min(line, strings.Count(text, "\n")+1)
	if strings.HasPrefix(err.Error(), "yaml:") && line > 0 && strings.HasPrefix(strings.TrimLeft(strings.Split(text, "\n")[line-1], " "), "\t") {
		return " (indent with spaces, not tabs)"
	}
	return textfile.PasteHint(text, line)
}

func parseJSON(data []byte) (raw any, err error) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	err = decoder.Decode(&raw)
	if bad, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, fmt.Errorf("line %d: %w", 1+bytes.Count(data[:bad.Offset], []byte("\n")), err)
	}
	switch {
	case errors.Is(err, io.EOF):
		return nil, errors.New("the file is empty")
	case err != nil:
		return nil, err
	case len(bytes.TrimSpace(data[decoder.InputOffset():])) > 0:
		return nil, errors.New("text follows the JSON value; remove it")
	}
	decoder = json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	return raw, checkUnique(decoder)
}

// checkUnique reads one valid JSON value and refuses a repeated key, of which
// encoding/json would keep the last.
func checkUnique(decoder *json.Decoder) error {
	open, err := decoder.Token()
	if _, nested := open.(json.Delim); !nested {
		return err
	}
	for seen := map[json.Token]bool{}; decoder.More(); {
		if open == json.Delim('{') {
			key, err := decoder.Token()
			if err != nil {
				return err
			} else if seen[key] {
				return setTwice(fmt.Sprint(key))
			}
			seen[key] = true
		}
		if err := checkUnique(decoder); err != nil {
			return err
		}
	}
	_, err = decoder.Token()
	return err
}

func setTwice(key string) error { return fmt.Errorf("key %.80q is set twice; keep one", key) }

func parseYAML(data []byte) (raw any, err error) {
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	for {
		var root yaml.Node
		if err := decoder.Decode(&root); errors.Is(err, io.EOF) {
			return raw, nil
		} else if err != nil {
			return nil, err
		}
		if err := bulk.YAML(&root, maxKeys); err != nil {
			return nil, err
		}
		keepText(&root)
		var next any
		if err := root.Decode(&next); err != nil {
			return nil, err
		}
		if raw == nil {
			raw = next
		} else if next != nil {
			return nil, fmt.Errorf("line %d: a second document begins; keep one", root.Line)
		}
	}
}

// keepText stops YAML from guessing types, by which a key of digits would become
// a number and 010 eight.
func keepText(node *yaml.Node) {
	if tag := node.ShortTag(); node.Kind == yaml.ScalarNode && tag != "!!null" && tag != "!!merge" {
		node.Tag = "!!str"
	}
	for _, child := range node.Content {
		keepText(child)
	}
}

// normalize lowers the case of keys, and enforces maxDepth.
func normalize(raw any, depth int) (_ any, err error) {
	if depth > maxDepth {
		return nil, fmt.Errorf("values are nested more than %d deep; check that it is the right file", maxDepth)
	}
	switch raw := raw.(type) {
	case []any:
		list := make([]any, len(raw))
		for i := range raw {
			if list[i], err = normalize(raw[i], depth+1); err != nil {
				return nil, err
			}
		}
		return list, nil
	case map[string]any:
		section := make(map[string]any, len(raw))
		for name, value := range raw {
			key := strings.ToLower(strings.TrimSpace(name))
			if _, taken := section[key]; taken {
				return nil, setTwice(key)
			}
			if section[key], err = normalize(value, depth+1); err != nil {
				return nil, err
			}
		}
		return section, nil
	}
	return raw, nil
}
