package configload

import (
	"fmt"
	"log/slog"
	"path/filepath"
	"reflect"
	"strings"

	"github.com/tanglenet/tanglenet/internal/coin"
	"github.com/tanglenet/tanglenet/internal/decode"
	"github.com/tanglenet/tanglenet/node/config"
	"github.com/tanglenet/tanglenet/node/internal/setting"
)

const levels = "debug, info, warn or error"

// schema tells the decoder what is particular to a node's configuration.
var schema = &decode.Schema{
	Tag: "json", KeepCase: true, NullIsUnset: true,
	Parsers: map[reflect.Type]decode.Parser{
		reflect.TypeFor[slog.Level](): decode.NewParser(levels, parseLevel),
		reflect.TypeFor[[]string](): decode.NewParser("a list of URLs", func(text string) ([]string, error) {
			return coin.SplitURLs(text), nil
		}),
	},
	Examples: map[string]string{
		"network": "{name: local, nodes: [...]}",
		"nodes":   "[{name: n1, key: ..., weight: 1}]",
		"genesis": "[{owner: ..., amount: 100, count: 10}]",
		"peers":   `[{name: n2, address: "127.0.0.1:7701"}]`,
	},
}

func parseLevel(text string) (level slog.Level, err error) {
	if level.UnmarshalText([]byte(strings.TrimSpace(text))) != nil {
		return level, fmt.Errorf("unknown value %s; use %s", decode.Quote(text), levels)
	}
	return level, nil
}

// store decodes a value into its setting.
func store(report *decode.Report, s setting.Setting, v *decode.Value) {
	target := s.Value.Addr().Interface()
	if v.Kind == decode.Scalar && !schema.IsScalar(s.Value.Type()) {
		var err *decode.Error
		if v, err = expand(v, target); err != nil {
			err.Problems[0].Key = s.Key
			report.Include(err)
			return
		}
	}
	schema.Decode(report, s.Key, v, target)
	switch target := target.(type) {
	case *config.Network:
		completeNetwork(report, s.Key, v, target)
	case *string:
		if (s.Key == "data_dir" || s.Key == "record.dir") && *target != "" {
			*target = resolve(v.At, *target)
		}
	}
}

// expand reads a list or a network that is given as text: either JSON, or the
// short form of the target's type.
func expand(v *decode.Value, target any) (*decode.Value, *decode.Error) {
	text := strings.TrimSpace(v.Text)
	if strings.HasPrefix(text, "{") || strings.HasPrefix(text, "[") {
		parsed, err := reader.Parse("", decode.JSON, []byte(text))
		if err != nil {
			return nil, v.At.Errorf("%s", err.Problems[0].Message)
		}
		parsed.MoveTo(v.At)
		return parsed, nil
	}
	switch target.(type) {
	case *config.Network:
		if text == "" {
			return &decode.Value{At: v.At}, nil
		}
		return readNetworkFile(v.At, text)
	case *[]config.Peer:
		return splitPeers(v.At, text)
	}
	return v, nil
}

// splitPeers reads name=host:port,...
func splitPeers(at decode.Position, text string) (*decode.Value, *decode.Error) {
	entry := func(key, text string) decode.Entry {
		return decode.Entry{Key: key, At: at, Value: &decode.Value{Kind: decode.Scalar, At: at, Text: text}}
	}
	list := &decode.Value{Kind: decode.List, At: at}
	for item := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' }) {
		name, address, found := strings.Cut(item, "=")
		if !found {
			return nil, at.Errorf("%s is not a peer; write name=host:port", decode.Quote(item))
		}
		list.Items = append(list.Items, &decode.Value{
			Kind: decode.Mapping, At: at, Entries: []decode.Entry{entry("name", name), entry("address", address)},
		})
	}
	return list, nil
}

// readNetworkFile reads a definition. Its errors also say where the file was named.
func readNetworkFile(namedAt decode.Position, path string) (*decode.Value, *decode.Error) {
	root, err := readFile(resolve(namedAt, path))
	if err != nil {
		return nil, namedAt.Errorf("%v", err)
	}
	return root, nil
}

// completeNetwork fills in what a definition may leave out, and reports a missing
// weight. Zero is a valid weight, so a forgotten one would silence the node.
func completeNetwork(report *decode.Report, key string, v *decode.Value, def *config.Network) {
	if def.Nodes == nil {
		return
	}
	for i, node := range v.Get("nodes").Items {
		path := decode.Item(decode.Join(key, "nodes"), i)
		if node.Kind == decode.Mapping && !node.Given("weight") && report.Valid(decode.Join(path, "weight")) {
			report.Add(node.At, path, "the node has no weight; give it one, or 0 for a node that does not vote")
		}
	}
	def.Confirmation = decode.Fold(def.Confirmation)
	if def.Version == 0 {
		def.Version = config.NetworkVersion
	}
	if def.Threshold == (config.Threshold{}) {
		def.Threshold = config.Threshold{Numerator: 2, Denominator: 3}
	}
}

// resolve makes a path that was written in a file relative to that file. Only
// values from files have a line.
func resolve(at decode.Position, path string) string {
	if at.Line == 0 || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(at.Source), path)
}
