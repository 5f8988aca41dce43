package config

import (
	"fmt"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"github.com/tanglenet/tanglenet/internal/coin"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// Load reads and checks a configuration. Flags, which AddFlags has declared, win
// over environ's TANGLED_* variables, those over the file, and that over Default.
// Every error is the user's to fix.
func Load(flags *pflag.FlagSet, environ []string) (Config, error) {
	c := Default()
	settings := c.settings()
	keys := make([]string, len(settings))
	for i, s := range settings {
		keys[i] = s.key
	}
	v := viper.New()
	sources, err := override(v, append(keys, fileKey), flags, environ)
	if err != nil {
		return c, err
	}
	path := v.GetString(fileKey)
	if path != "" {
		if err := mergeFile(v, path, keys); err != nil {
			return c, err
		}
	}
	for _, s := range settings {
		raw := v.Get(s.key)
		if raw == nil {
			continue
		}
		// A path in a file is relative to that file.
		source, base := sources[s.key], ""
		if source == "" {
			source, base = path, filepath.Dir(path)
		}
		if err := s.set(raw, base); err != nil {
			return c, about(source, err)
		}
		if s.key == "data_dir" && c.DataDir != "" {
			c.DataDir = resolve(base, c.DataDir)
		}
	}
	if c.Network.Nodes != nil {
		c.Network = withDefaults(c.Network)
	}
	if _, _, err = c.Check(); path != "" {
		err = about(path, err)
	}
	return c, err
}

// override gives v the flags and variables, and returns where each came from.
func override(v *viper.Viper, keys []string, flags *pflag.FlagSet, environ []string) (map[string]string, error) {
	env := map[string]string{}
	for _, pair := range environ {
		if name, value, _ := strings.Cut(pair, "="); strings.HasPrefix(name, envPrefix) && value != "" {
			env[name] = value
		}
	}
	sources := map[string]string{}
	var variables []string
	for _, key := range keys {
		variable, text := variableOf(key), ""
		variables = append(variables, variable)
		for part := 1; env[partName(variable, part)] != ""; part++ {
			text += env[partName(variable, part)]
			delete(env, partName(variable, part))
		}
		if flag := flags.Lookup(flagOf(key)); flag != nil && flag.Changed {
			sources[key] = "--" + flag.Name
			if err := v.BindPFlag(key, flag); err != nil {
				return nil, err
			}
		} else if text != "" {
			sources[key] = variable
			v.Set(key, text)
		}
	}
	if len(env) > 0 {
		return nil, unknown("variable", slices.Min(slices.Collect(maps.Keys(env))), variables)
	}
	return sources, nil
}

func mergeFile(v *viper.Viper, path string, keys []string) error {
	doc, err := readDocument(path)
	if err != nil {
		return err
	}
	if err := checkKeys("", doc, keys, map[string]bool{}); err != nil {
		return about(path, err)
	}
	return about(path, v.MergeConfigMap(doc))
}

// checkKeys refuses whatever in a section is neither a key nor above one, and a
// key that is set both in its section and with dots.
func checkKeys(prefix string, section map[string]any, keys []string, seen map[string]bool) error {
	for _, name := range slices.Sorted(maps.Keys(section)) {
		key := prefix + name
		if slices.Contains(keys, key) {
			if seen[key] {
				return setTwice(key)
			}
			seen[key] = true
			continue
		}
		below := slices.IndexFunc(keys, func(k string) bool { return strings.HasPrefix(k, key+".") })
		if below < 0 {
			candidates := slices.Clone(keys)
			for _, k := range keys {
				candidates = append(candidates, strings.Split(k, ".")[0])
			}
			return unknown("key", key, candidates)
		}
		inner, ok := section[name].(map[string]any)
		if !ok && section[name] != nil {
			return fmt.Errorf("%s is a section, not a value; set a key in it, such as %s", key, keys[below])
		}
		if err := checkKeys(key+".", inner, keys, seen); err != nil {
			return err
		}
	}
	return nil
}

// set stores a raw value, after reading the short forms of network, peers and URLs.
func (s setting) set(raw any, base string) (err error) {
	text, isString := raw.(string)
	text = strings.TrimSpace(text)
	structured := s.value.Type() == definitionType || s.value.Kind() == reflect.Slice
	switch {
	case !isString || !structured:
	case strings.HasPrefix(text, "{") || strings.HasPrefix(text, "["):
		raw, err = parse(".json", []byte(text))
	case s.value.Type() == peersType:
		raw, err = splitPeers(text)
	case s.value.Type() == reflect.TypeFor[[]string]():
		s.value.Set(reflect.ValueOf(coin.SplitURLs(text)))
		return nil
	case text == "":
		return nil
	default:
		path := resolve(base, text)
		if raw, err = readDocument(path); err == nil {
			return about(path, assign(s.key, s.value, raw))
		}
	}
	if err != nil {
		return about(s.key, err)
	}
	return assign(s.key, s.value, raw)
}

func splitPeers(text string) ([]any, error) {
	var peers []any
	for _, item := range strings.FieldsFunc(text, func(r rune) bool { return r == ',' }) {
		name, address, found := strings.Cut(item, "=")
		if !found {
			return nil, fmt.Errorf("%q is not a peer; write name=host:port", item)
		}
		peers = append(peers, map[string]any{"name": name, "address": address})
	}
	return peers, nil
}

// withDefaults fills in what a definition may leave out.
func withDefaults(def network.Definition) network.Definition {
	if def.Version == 0 {
		def.Version = network.Version
	}
	if def.Threshold == (network.Threshold{}) {
		def.Threshold = network.Threshold{Numerator: 2, Denominator: 3}
	}
	return def
}

func resolve(base, path string) string {
	if base == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(base, path)
}
